"""Whether a plan can run at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from mrjobs.planning.budget import MIB, Budget, format_size
from mrjobs.planning.figures import PlannedRound, format_count

# A record costs about 100 microseconds however small it is, and a round far more.
_MOST_RECORDS_A_WORKER, _MOST_ROUNDS = 3 * 10**7, 10**6
_BY_VALUE_COPIES = 4  # base64 in mrjob's mapper output, sorted file and reducer input


@dataclass(frozen=True)
class Room:
    """What the launcher's machine has; None where tasks run elsewhere."""

    memory_bytes: int | None = None
    disk_bytes: int | None = None
    folder: str = ""


def misfit(
    rows: Sequence[PlannedRound], result_bytes: int, budget: Budget, room: Room
) -> str | None:
    """Why the plan cannot run, if it cannot."""
    largest = max(rows, key=lambda row: row.cost.memory_bytes)
    needs = f"round {largest.number} ({largest.title}) needs machines of "
    needs += format_size(largest.cost.memory_bytes)
    if room.memory_bytes and largest.cost.memory_bytes > room.memory_bytes:
        return f"{needs}, and this one has {format_size(room.memory_bytes)}"
    # Below a megabyte, --memory only shapes the tiles: an interpreter's own use is far more.
    is_bound = not (budget.epsilon or budget.block_size)
    if is_bound and largest.cost.memory_bytes > max(budget.memory_bytes, MIB):
        return f"{needs}, and may have {format_size(budget.memory_bytes)}"
    records = max(max(row.cost.machines, row.cost.records) for row in rows)
    if records > _MOST_RECORDS_A_WORKER * budget.workers:
        return f"a round would shuffle {format_count(records)} records or more"
    if (rounds := sum(row.times for row in rows)) > _MOST_ROUNDS:
        return f"it would take up to {format_count(rounds)} rounds"
    disk = disk_bytes(rows, result_bytes, by_value=budget.record_bytes is not None)
    if room.disk_bytes is not None and disk > room.disk_bytes:
        return (
            f"the rounds' files take up to {format_size(disk)}, and {room.folder} has "
            f"{format_size(room.disk_bytes)} free"
        )
    return None


def disk_bytes(rows: Sequence[PlannedRound], result_bytes: int, by_value: bool) -> int:
    """On one machine: a round's input and its output at once, and by value its shuffle too."""
    costs = [row.cost for row in rows]
    inputs = [(cost.distinct_bytes or cost.shuffle_bytes) + cost.carried_bytes for cost in costs]
    copies = _BY_VALUE_COPIES * by_value
    return max(
        read + written + copies * (cost.shuffle_bytes + cost.carried_bytes)
        for cost, (read, written) in zip(costs, pairwise([*inputs, result_bytes]), strict=True)
    )
