"""From the user's files to the first round's records.

The launcher surveys and tiles local files itself. Remote ones are read by two scans, in which a
mapper takes a whole file, so that both kinds go through the same readers.
"""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict
from pathlib import Path
from typing import Any, Protocol

from mrjobs.engine.steps.round import Scan
from mrjobs.engine.steps.spec import RunSpec
from mrjobs.errors import InputError, RunError
from mrjobs.formats.parsing.files import InputFile, fetched
from mrjobs.formats.records.ledger import Account
from mrjobs.formats.records.packets import LineCodec, Packet, part_files, read_part, write_part
from mrjobs.formats.records.plain import from_plain
from mrjobs.formats.storage.stores import Storage, is_remote
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.reuse import reusing_memory

log = logging.getLogger("mrjobs")

# The names of the packets that name a remote file, and that hold its survey.
_FILE = "_file"
_SURVEY = "_survey"
_MOST_MAPPERS = 256

_WITHHELD: ContextVar[list[str] | None] = ContextVar("withheld", default=None)

# An operand's number, and a file's number within it.
Place = tuple[int, int]


class ReadingJob(Protocol):
    """This is what the intake needs of a job."""

    SURVEY: type[Any]

    @property
    def spec(self) -> RunSpec: ...

    @property
    def storage(self) -> Storage: ...

    def survey(self, operand: int, file: InputFile) -> Any: ...

    def tile(self, operand: int, index: int, file: InputFile) -> Iterable[Packet]: ...

    def tiling_aids(self, operand: int, index: int) -> tuple[Array, ...]: ...

    def adopt_tiling_aids(self, operand: int, index: int, aids: tuple[Array, ...]) -> None: ...


class Intake:
    """The intake surveys and tiles a job's files. `remote` lists those that tasks must read."""

    def __init__(self, job: ReadingJob) -> None:
        self._job = job
        self._files: dict[Place, InputFile] = {
            (operand, index): file
            for operand, source in enumerate(job.spec.inputs)
            for index, file in enumerate(source.files)
        }
        self.remote = [place for place, file in self._files.items() if is_remote(file.location)]
        self._local = [place for place, file in self._files.items() if not is_remote(file.location)]

    def survey_scan(self) -> Scan:
        """Return the step that surveys the remote files."""
        return Scan("survey the input", self._job.spec.budget.memory_bytes, self._survey_remote)

    def tiling_scan(self) -> Scan:
        """Return the step that tiles the remote files."""
        return Scan("tile the input", self._job.spec.budget.memory_bytes, self._tile_remote)

    def surveys(self, scan_output: Path | None = None) -> list[list[Any]]:
        """Return every file's survey, by operand.

        Those of remote files come from `scan_output`, if there is one.
        """
        if scan_output is None:
            found = {place: self._survey(place) for place in self._files}
        else:
            found = {place: self._survey(place) for place in self._local}
            found |= self._scanned_surveys(scan_output)
        if len(found) != len(self._files):
            raise RunError("the survey's output lacks some of the input files")
        return [
            [found[operand, index] for index in range(len(source.files))]
            for operand, source in enumerate(self._job.spec.inputs)
        ]

    def stage(self, folder: Path, codec: LineCodec) -> Account:
        """Write the first step's input, and return its account.

        That input is the local files' tiles, and the remote files' names.
        """
        folder.mkdir(parents=True)
        account = Account()
        # Runners start a mapper for each file, however small.
        for number in range(min(len(self.remote), _MOST_MAPPERS)):
            places = self.remote[number::_MOST_MAPPERS]
            names = map(self._file_packet, places)
            account += write_part(folder / f"part-files-{number:05}", codec, names)
        if self._local and self._job.spec.plan is not None:
            tiles = (packet for place in self._local for packet in self._tile(place))
            with reusing_memory():
                account += write_part(folder / "part-tiles", codec, tiles)
        return account

    def _file_packet(self, place: Place) -> Packet:
        """Name a remote file to the task that is to survey it, or to tile it."""
        is_surveyed = self._job.spec.plan is not None
        aids = self._job.tiling_aids(*place) if is_surveyed else ()
        return Packet(_FILE, {"place": place}, aids)

    def _scanned_surveys(self, scan_output: Path) -> dict[Place, Any]:
        """Read the surveys that the scan's tasks made, and pass on their warnings and errors."""
        found = {}
        for part in part_files(scan_output):
            for packet in read_part(part):
                fields = packet.fields
                for warning in fields["warnings"]:
                    log.warning("%s", warning)
                if "problem" in fields:
                    raise InputError(fields["problem"])
                found[tuple(fields["place"])] = from_plain(self._job.SURVEY, fields["survey"])
        return found

    def _survey_remote(self, packet: Packet) -> Iterator[Packet]:
        outcome: dict[str, Any]
        with warnings_withheld() as warnings:
            try:
                outcome = {"survey": asdict(self._survey(tuple(packet.fields["place"])))}
            except InputError as error:  # failing would only make the cluster try again
                outcome = {"problem": str(error)}
        yield packet.renamed(_SURVEY, warnings=warnings, **outcome)

    def _tile_remote(self, packet: Packet) -> Iterable[Packet]:
        if packet.name != _FILE:
            return [packet]  # a local file's tile
        operand, index = packet.fields["place"]
        aids = tuple(map(packet.array, range(len(packet.arrays))))
        self._job.adopt_tiling_aids(operand, index, aids)
        return self._tile((operand, index))

    def _survey(self, place: Place) -> Any:
        with self._open(place) as file:
            return self._job.survey(place[0], file)

    def _tile(self, place: Place) -> Iterator[Packet]:
        with self._open(place) as file:
            yield from self._job.tile(*place, file)

    @contextmanager
    def _open(self, place: Place) -> Iterator[InputFile]:
        is_part = self._job.spec.inputs[place[0]].manifest is not None
        with fetched(self._files[place], self._job.storage, is_part) as file:
            yield file


@contextmanager
def warnings_withheld() -> Iterator[list[str]]:
    """Collect the warnings that readers log, to be shown at a better time or place."""
    warnings: list[str] = []
    token = _WITHHELD.set(warnings)
    try:
        yield warnings
    finally:
        _WITHHELD.reset(token)


def _is_shown_now(record: logging.LogRecord) -> bool:
    """Let a record through, unless it is a warning that this thread's job withholds."""
    withheld = _WITHHELD.get()
    if withheld is None or record.levelno != logging.WARNING:
        return True
    withheld.append(record.getMessage())
    return False


log.addFilter(_is_shown_now)
