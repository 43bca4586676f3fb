"""A run's figures, as planned and as measured, for `--plan` and `--report`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mrjobs.planning.budget import Cost, format_size

_MOST_LINES = 40
_HEADINGS = "round", "machines", "memory", "words", "shuffle", "work", ""


@dataclass(frozen=True)
class PlannedRound:
    """A round of a plan, which may stand for several like it."""

    number: int  # from 1
    title: str
    cost: Cost
    times: int = 1

    def figures(self) -> dict[str, int]:
        cost = self.cost
        return {
            "machines": cost.machines,
            "memory_bytes": cost.memory_bytes,
            "largest_machine_words": cost.received_words,
            "shuffle_bytes": cost.shuffle_bytes + cost.carried_bytes,
            "operations": cost.operations,
        }


@dataclass(frozen=True)
class Usage:
    """What a round's tasks measured."""

    round: int
    machines: int
    largest_machine_words: int
    shuffle_bytes: int
    peak_resident_bytes: int
    seconds: float


def planned_totals(rows: Sequence[PlannedRound]) -> dict[str, int]:
    return _totals([(row.figures(), row.times) for row in rows])


def measured_totals(usages: Sequence[Usage]) -> dict[str, int]:
    return _totals([(measured_figures(usage), 1) for usage in usages])


def measured_figures(usage: Usage) -> dict[str, Any]:
    return {name: value for name, value in vars(usage).items() if name != "round"}


def _totals(rounds: Sequence[tuple[dict[str, Any], int]]) -> dict[str, int]:
    """Volumes add up; of sizes, the largest counts."""
    totals = {"rounds": sum(times for _, times in rounds)}
    for name in rounds[0][0]:
        if name in ("shuffle_bytes", "operations", "seconds"):
            totals[name] = sum(figures[name] * times for figures, times in rounds)
        else:
            totals[name] = max(figures[name] for figures, _ in rounds)
    return totals


def format_table(rows: Sequence[PlannedRound]) -> str:
    """A line a round, with the middle of a long plan left out, and the totals."""
    totals = planned_totals(rows)
    lines = [_line(str(row.number), row.figures(), row.title + _repeats(row.times)) for row in rows]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES // 2 : -_MOST_LINES // 4] = [("...", *[""] * (len(_HEADINGS) - 1))]
    last = _line("all", totals, f"at most {totals['rounds']} round{'s' * (totals['rounds'] > 1)}")
    table = [_HEADINGS, *lines, last]
    widths = [max(len(line[column]) for line in table) for column in range(len(_HEADINGS) - 1)]
    return "".join(
        "  ".join([*map(str.rjust, line, widths), line[-1]]).rstrip() + "\n" for line in table
    )


def _repeats(times: int) -> str:
    return f" (and {times - 1} more, no larger)" if times > 1 else ""


def _line(label: str, figures: dict[str, int], title: str) -> tuple[str, ...]:
    return (
        label,
        format_count(figures["machines"]),
        format_size(figures["memory_bytes"]),
        format_count(figures["largest_machine_words"]),
        format_size(figures["shuffle_bytes"]),
        format_count(figures["operations"]),
        title,
    )


def format_count(count: int) -> str:
    return str(count) if count < 10**7 else f"{count:.1e}".replace("e+0", "e").replace("e+", "e")
