"""From the last round's output to what the user gets: an answer, a result directory, or a result
to print or save. Each way checks the records' account where it finally reads or leaves them.
"""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Protocol

from mrjobs.engine.launch import publishing
from mrjobs.engine.launch.audit import Records, read_account
from mrjobs.engine.steps.spec import RunSpec
from mrjobs.formats.records.packets import (
    ARRAY_FOLDER,
    Packet,
    check_array_files,
    part_files,
    read_part,
)
from mrjobs.formats.results.answer import Answer, AnswerLine
from mrjobs.formats.results.manifest import ANSWER, Manifest
from mrjobs.formats.results.result import Result
from mrjobs.formats.storage.stores import is_remote, scheme

log = logging.getLogger("mrjobs")


class FinishedJob(Protocol):
    """This is what the delivery needs of a job."""

    RESULT_KIND: ClassVar[str]

    @property
    def spec(self) -> RunSpec: ...

    def manifest(self) -> Manifest: ...

    def collect(self, packets: Iterable[Packet]) -> Iterable[AnswerLine]: ...


class Delivery:
    """A delivery holds a finished job's result. `scratch` is a local folder for its copies."""

    def __init__(self, job: FinishedJob, output: Records, scratch: Path) -> None:
        self._job = job
        self._scratch = scratch
        self._records = output
        self._arrays = job.spec.array_folder
        self._is_published = False
        if job.RESULT_KIND == ANSWER:
            self._collect_answer()

    @property
    def location(self) -> str:
        """Return the directory that has the result's parts now."""
        return self._records.location

    def publish(self, destination: str, keep_output: bool) -> None:
        """Make the result the directory of `-o`."""
        records = self._records
        manifest = self._job.manifest()
        if is_remote(self.location) and scheme(self.location) == scheme(destination):
            publishing.publish_within(records, destination, manifest, self._scratch, keep_output)
        else:
            with records.opened(self._scratch / "relayed") as folder:
                local = records.moved_to(folder)
                publishing.publish_from_disk(
                    local, self._arrays, destination, manifest, self._scratch
                )
        log.info("the result is in %s", destination)
        self._records = records.moved_to(destination)
        self._is_published = True

    def open(self) -> Result | Answer:
        """Return the result, on local disk."""
        job = self._job
        with self._records.opened(self._scratch / "result") as folder:
            if job.RESULT_KIND == ANSWER:
                return Answer.read(folder)
            arrays = folder / ARRAY_FOLDER
            if self._arrays:
                if not self._is_published:
                    arrays = Path(self._arrays)
                check_array_files(part_files(folder), arrays)  # before the first line is printed
            spool = self._scratch / "spool"
            return Result.open(job.manifest(), folder, arrays, spool, job.spec.budget.memory_bytes)

    def _collect_answer(self) -> None:
        """Put the last round's records together as an answer, which takes their place."""
        with self._records.opened(self._scratch / "parts") as folder:
            packets = (packet for part in part_files(folder) for packet in read_part(part))
            answer = Answer(list(self._job.collect(packets)))
        location = self._scratch / "answer"
        answer.write(location)
        account = read_account(str(location), self._records.storage)
        self._records = replace(self._records.moved_to(location), account=account)
