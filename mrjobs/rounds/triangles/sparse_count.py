"""Counts triangles by intersecting lists, and names the same one that the product does."""

from collections.abc import Iterable
from dataclasses import dataclass

from mrjobs.engine.steps.round import Output
from mrjobs.formats.results.answer import answer_packets, vertex_field
from mrjobs.kernels.triangles.counting import Tally, count_triangles
from mrjobs.kernels.triangles.oriented import OrientedLists
from mrjobs.rounds.triangles.colours import ColourRounds, Finding


@dataclass(frozen=True)
class SparseTriangles(ColourRounds):
    """The rounds end with the count, and the triangle whose first and last vertex come first."""

    def find(self, lists: OrientedLists, times: int) -> Finding | None:
        """Return the tally of one machine's triangles, if it has any."""
        tally = count_triangles(lists)
        return {"count": times * tally.count, "first": tally.first} if tally.count else None

    def answer(self, findings: Iterable[Finding]) -> Output:
        """Return the lines of the total."""
        tally = Tally.total(Tally(**finding) for finding in findings)
        if tally.first is None:
            return answer_packets([["triangles", 0]])
        corners = [vertex_field(vertex) for vertex in tally.first]
        return answer_packets([["triangles", tally.count], ["vertices", *corners]])
