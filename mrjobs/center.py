"""A graph's radius and center."""

from mrjobs.bases.eccentricity import EccentricityJob
from mrjobs.rounds.graphs.eccentricity import Question

__all__ = ["MRCenter"]


class MRCenter(EccentricityJob):
    """The vertices from which the farthest vertex is nearest.

    GRAPH is read as for apsp, or is the -o directory of apsp. Prints `radius R`, and
    then `center V` for each such vertex.

    example:
      mrjobs center roads.csv --undirected --largest-component
    """

    NAME = "center"

    def add_options(self) -> None:
        self.arg_parser.add_argument(
            "--all", action="store_true", help="instead, `vertex eccentricity closeness` for each"
        )
        super().add_options()

    @property
    def question(self) -> Question:
        return Question.EVERY_VERTEX if self.options.all else Question.CENTER


if __name__ == "__main__":
    MRCenter.run()
