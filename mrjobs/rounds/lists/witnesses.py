"""What 3-SUM and orthogonal vectors share: each machine's count and least witness.

A *witness* is one solution, as a list of integers. Witnesses are compared as lists are.
"""

from collections.abc import Iterable, Sequence

from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.answer import AnswerLine

_FINDING = "finding"


class Findings:
    """What one task's machines have found so far.

    Unless solutions are counted, the task's later machines need not look past its least witness.
    """

    def __init__(self, is_counted: bool) -> None:
        self.is_counted = is_counted
        self.limit: int | None = None  # the largest first field that a witness could still win with

    def packet(self, witness: list[int], count: int) -> Packet:
        """Return the packet for one machine's finding, and lower the limit if that is allowed."""
        if not self.is_counted and (self.limit is None or witness[0] < self.limit):
            self.limit = witness[0]
        return Packet(_FINDING, {"witness": witness, "count": count})


def collect_findings(
    packets: Iterable[Packet], names: Sequence[str], is_counted: bool
) -> list[AnswerLine]:
    """Return the answer's lines: whether there is a witness, the least one, and the count.

    The least witness is the same however the work was cut. `names` are those of its fields.
    """
    least: list[int] | None = None
    count = 0
    for packet in packets:
        witness = packet.fields["witness"]
        if least is None or witness < least:
            least = witness
        count += packet.fields["count"]

    lines: list[AnswerLine] = [["found", "true" if least else "false"]]
    if least:
        lines.extend(zip(names, least, strict=True))
    if is_counted:
        lines.append(("count", count))
    return lines
