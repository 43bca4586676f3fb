"""How much a machine may hold, and what a round asks of its machines."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from mrjobs.common.arithmetic import ceil_div

KIB, MIB, GIB = 2**10, 2**20, 2**30
_UNITS = "KMGTPE"

_OPERATION_RATE = 9e10
_BY_REFERENCE_RATE, _BY_VALUE_RATE = 2.5e9, 3e8
_MACHINE_SECONDS = 4e-4


@dataclass(frozen=True)
class Budget:
    """The size of a machine. `epsilon` or `block_size`, if set, decides instead of the bytes."""

    memory_bytes: int
    epsilon: float | None = None
    block_size: int | None = None
    # The largest array that one record may carry, if the transport has such a limit.
    record_bytes: int | None = None
    round_seconds: float = 0  # what the runner takes for a round with nothing to do
    workers: int = 1  # machines assumed to run at once

    def seconds(self, costs: Iterable["Cost"]) -> float:
        """A rough time with two cores a worker, to compare plans by."""
        bytes_per_second = _BY_VALUE_RATE if self.record_bytes else _BY_REFERENCE_RATE
        return sum(
            self.round_seconds
            + (
                cost.machines * _MACHINE_SECONDS
                + (cost.shuffle_bytes + cost.carried_bytes * bool(self.record_bytes))
                / bytes_per_second
                + cost.operations / _OPERATION_RATE
            )
            / min(self.workers, cost.machines)
            for cost in costs
        )

    @property
    def entries_read(self) -> int:
        """How many entries of a file to read at once. Each exists as several 8-byte copies, and
        those of one tile end up in one record."""
        entries = min(self.memory_bytes // 48, (self.record_bytes or self.memory_bytes) // 8)
        return max(entries, KIB)


@dataclass(frozen=True, kw_only=True)
class Cost:
    """Upper bounds for one round. A machine is one reducer key and its values."""

    machines: int
    memory_bytes: int
    shuffle_bytes: int
    operations: int  # in multiply-adds of float32, or what takes as long
    received_words: int = 0  # the entries that the largest machine is sent
    distinct_bytes: int | None = None  # if the shuffle sends the same arrays to several machines
    carried_bytes: int = 0  # what passes through for later rounds
    records: int = 0  # if there are many more than machines
    bundle: int = 1  # how many consecutive keys of the round's route share a machine

    def bundled(self, memory_bytes: int, most: int) -> "Cost":
        """Where records are limited, a machine takes as many as fit, though at most so many."""
        bundle = max(1, min(most, 2 * memory_bytes // (3 * self.memory_bytes)))  # held as base64
        return replace(
            self,
            machines=ceil_div(self.machines, bundle),
            memory_bytes=self.memory_bytes * bundle,
            received_words=self.received_words * bundle,
            records=self.machines,
            bundle=bundle,
        )


def parse_size(text: str) -> int:
    """Bytes in a size such as 4096, 512M or 1.5GiB; the units are powers of 1024."""
    match = re.fullmatch(rf"(\d+\.?\d*|\.\d+) ?(?:([{_UNITS}])I?)?B?", text.strip().upper())
    if not match:
        raise ValueError(f"{text!r} is not a size such as 512M or 2G")
    return int(float(match[1]) * (KIB ** (_UNITS.index(match[2]) + 1) if match[2] else 1))


def format_size(size_bytes: int) -> str:
    """A size for people, in the form that `parse_size` reads."""
    for power in range(len(_UNITS), 0, -1):
        if size_bytes >= KIB**power:
            return f"{round(size_bytes / KIB**power, 1):.5g}{_UNITS[power - 1]}"
    return f"{size_bytes}B"
