"""A graph's radius and center."""

from collections.abc import Callable

from mrjobs.bases.distance import EccentricityJob
from mrjobs.engine.steps.round import Output
from mrjobs.rounds.graphs.eccentricity import Eccentricities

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

    def answer(self) -> Callable[[Eccentricities], Output]:
        return Eccentricities.every_vertex if self.options.all else Eccentricities.center


if __name__ == "__main__":
    MRCenter.run()
