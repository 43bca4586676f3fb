"""A graph's diameter."""

from collections.abc import Callable

from mrjobs.bases.distance import EccentricityJob
from mrjobs.engine.steps.round import Output
from mrjobs.rounds.graphs.eccentricity import Eccentricities

__all__ = ["MRDiameter"]


class MRDiameter(EccentricityJob):
    """The largest distance in a graph.

    GRAPH is read as for apsp, or is the -o directory of apsp. Prints `diameter` (inf
    unless every vertex reaches every other), `largest_finite`, and a pair `from` and
    `to` that far apart.

    example:
      mrjobs diameter friends.txt --undirected --largest-component
    """

    NAME = "diameter"

    def answer(self) -> Callable[[Eccentricities], Output]:
        return Eccentricities.diameter


if __name__ == "__main__":
    MRDiameter.run()
