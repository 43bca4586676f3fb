"""A graph's diameter."""

from mrjobs.bases.eccentricity import EccentricityJob
from mrjobs.rounds.graphs.eccentricity import Question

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

    @property
    def question(self) -> Question:
        return Question.DIAMETER


if __name__ == "__main__":
    MRDiameter.run()
