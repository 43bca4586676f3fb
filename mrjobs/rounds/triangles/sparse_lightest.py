"""Finds the lightest negative triangle by intersecting lists: the same one as the product does."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass

from mrjobs.engine.steps.round import Output
from mrjobs.kernels.graphs.relaxation import Cycle
from mrjobs.kernels.triangles.lightest import Triangle, lightest_of, lightest_triangle
from mrjobs.kernels.triangles.oriented import OrientedLists
from mrjobs.rounds.triangles.colours import ColourRounds, Finding


@dataclass(frozen=True)
class SparseNegativeTriangle(ColourRounds):
    """The rounds end with what `report` makes of the lightest triangle, or of there being none."""

    tolerance: float  # how far below 0 a sum of floats must be
    report: Callable[[Cycle | None], Output]

    def find(self, lists: OrientedLists, times: int) -> Finding | None:
        """Return one machine's lightest triangle. It does not matter how often one is seen."""
        triangle = lightest_triangle(lists)
        return asdict(triangle) if triangle and triangle.weight < -self.tolerance else None

    def answer(self, findings: Iterable[Finding]) -> Output:
        """Return the lines of the lightest of the machines' triangles."""
        best = lightest_of(Triangle(**finding) for finding in findings)
        if best is None:
            return self.report(None)
        return self.report(Cycle.of([best.first, best.middle, best.last], best.weight))
