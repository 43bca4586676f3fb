"""How notes get from tasks to the launcher.

Each task ends its output with a trailer that holds its notes, and raises a counter for each.
Counters are free to read, but only whether one is there counts, since retries can inflate them;
where a runner has none, the launcher reads the ends of the output files.
"""

import json
import resource
import sys
from collections.abc import Callable, Container, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from mrjobs.engine.steps.round import REMARK, WARNING, Load, Note
from mrjobs.errors import RunError
from mrjobs.formats.records.packets import TRAILER, Packet, trailer
from mrjobs.formats.storage.stores import Store
from mrjobs.kernels.native import fallback_warning
from mrjobs.planning.figures import Usage

COUNTER_GROUP = "mrjobs"
KERNEL_WARNING = WARNING + "kernel"
# Raised by every task, so that lost counters never read as "nothing to report".
_FINISHED = "finished"
_LONGEST_DETAIL = 400  # a trailer must fit the tail of a file that a store gives
_TAILS_AT_ONCE = 4


def with_trailer(
    output: Iterable[tuple[str, Packet | Note | Load]],
    count: Callable[[str, str], None],
    is_measured: bool,
) -> Iterator[tuple[str, Packet]]:
    """Yield a task's output, with its notes moved to a trailer and to counters."""
    notes: dict[str, Any] = {_FINISHED: 0}
    if warning := fallback_warning():
        notes[KERNEL_WARNING] = warning[:_LONGEST_DETAIL]
    packets = 0
    machines = 0
    most_words = 0
    size_bytes = 0
    for key, item in output:
        if isinstance(item, Note):
            notes[item.name] = min(item.detail, notes.get(item.name, item.detail))
        elif isinstance(item, Load):
            size_bytes += item.size_bytes
            if item.is_machine:
                machines += 1
                most_words = max(most_words, item.words)
        else:
            packets += 1
            yield key, item
    for name in notes:
        count(COUNTER_GROUP, name)
    usage = [machines, most_words, size_bytes, _peak_resident_bytes()] if is_measured else None
    yield TRAILER, trailer(packets, notes, usage)


def _peak_resident_bytes() -> int:
    with suppress(OSError):  # getrusage would count what the process had before its exec
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


class StepNotes:
    """These are the notes of a finished step, as the launcher and a verdict read them."""

    def __init__(self, counters: dict[str, dict[str, int]], store: Store, output: str) -> None:
        self._counted = set(counters.get(COUNTER_GROUP, ()))
        self._store = store
        self._output = output
        self._told: list[Note] = []

    @cached_property
    def names(self) -> set[str]:
        """Return the names of the notes that any task made."""
        if _FINISHED in self._counted:
            return self._counted
        return {name for fields in self._trailers for name in fields["notes"]}

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Any:
        return min(fields["notes"][name] for fields in self._trailers if name in fields["notes"])

    def tell(self, note: Note) -> None:
        """Show the user a warning or a remark."""
        self._told.append(note)

    def messages(self, known: Container[str]) -> dict[str, str]:
        """Return the warnings and remarks whose names are not yet `known`."""
        names = (name for name in sorted(self.names) if name.startswith((WARNING, REMARK)))
        found = {name: self[name] for name in names if name not in known}
        return found | {note.name: note.detail for note in self._told}

    def usage(self, number: int, seconds: float) -> Usage:
        """Add up what the tasks measured, as the usage of round `number`."""
        tasks = [fields["usage"] for fields in self._trailers if "usage" in fields]
        machines, words, size_bytes, resident = zip([0] * 4, *tasks, strict=True)
        return Usage(number, sum(machines), max(words), sum(size_bytes), max(resident), seconds)

    @cached_property
    def _trailers(self) -> list[dict[str, Any]]:
        parts = self._store.list(f"{self._output}/part-*")
        if not parts:
            raise RunError(f"a round ended without leaving its output in {self._output}")
        # Hadoop drops the output of a reducer that had no input.
        with ThreadPoolExecutor(_TAILS_AT_ONCE) as pool:
            return list(pool.map(self._trailer, sorted(p for p, size in parts.items() if size)))

    def _trailer(self, part: str) -> dict[str, Any]:
        key, _, header = self._store.tail(part).splitlines()[-1].partition(b"\t")
        if key != TRAILER.encode():
            raise RunError(f"{part} is truncated; is the disk full?")
        fields: dict[str, Any] = json.loads(header)[1]
        return fields
