"""What 3-SUM and orthogonal vectors share: each machine's count and least witness."""

from collections.abc import Iterable, Sequence

from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.answer import AnswerLine

_NAME = "finding"


class Findings:
    """A task's. Unless they are counted, it need not look past its least witness so far."""

    def __init__(self, is_counted: bool) -> None:
        self.is_counted = is_counted
        self.limit: int | None = None  # the largest first field that a witness could still win with

    def packet(self, witness: list[int], count: int) -> Packet:
        if not self.is_counted:
            self.limit = witness[0] if self.limit is None else min(self.limit, witness[0])
        return Packet(_NAME, {"witness": witness, "count": count})


def collect_findings(
    packets: Iterable[Packet], names: Sequence[str], is_counted: bool
) -> list[AnswerLine]:
    """The least witness, which is the same however the work was cut, and the total."""
    least, count = None, 0
    for packet in packets:
        least = min(least or packet.fields["witness"], packet.fields["witness"])
        count += packet.fields["count"]
    return [
        ["found", "true" if least else "false"],
        *zip(names, least or (), strict=False),
        *([("count", count)] if is_counted else ()),
    ]
