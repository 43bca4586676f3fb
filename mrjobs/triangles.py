"""Triangle counting."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.bases.graph import GraphJob
from mrjobs.bases.scheme_option import add_scheme_option, plan_for_scheme
from mrjobs.engine.steps.round import Round
from mrjobs.formats.graphs.graph_input import Graph, GraphOptions
from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch
from mrjobs.formats.results.manifest import ANSWER, Manifest
from mrjobs.kernels.graphs.graph import edges_of
from mrjobs.kernels.grid import Patch
from mrjobs.planning.algebra.matmul import RecursionPlan
from mrjobs.planning.algebra.rings import exact_ring
from mrjobs.planning.tiling import RESULT
from mrjobs.rounds.triangles.product_count import NO_TRIANGLES, Triangles

__all__ = ["MRTriangles"]

_EDGES = "edges"


@dataclass(frozen=True)
class TrianglesPlan:
    """The graph, and the plan of the product that counts its paths of two edges."""

    graph: Graph
    recursion: RecursionPlan


class MRTriangles(GraphJob[TrianglesPlan]):
    """The number of triangles in a graph, and one of them.

    GRAPH is read as for apsp. Direction, weights, self-loops and parallel edges are
    ignored. Prints `triangles N`, and then `vertices U V W` unless N is 0.

    example:
      mrjobs triangles friends.txt --memory 512M
    """

    NAME = "triangles"
    RESULT_KIND = ANSWER
    PLAN = TrianglesPlan

    def add_options(self) -> None:
        add_scheme_option(self.arg_parser)
        super().add_options()

    @property
    def graph_options(self) -> GraphOptions:
        """Whatever the options say, the graph is read as undirected and unweighted."""
        options = super().graph_options
        unweighted = replace(options.edges, unweighted=True, weight=None)
        return replace(options, undirected=True, edges=unweighted)

    def make_plan(self, problem: Graph) -> TrianglesPlan:
        n = len(problem.vertices)
        recursion = plan_for_scheme(
            self.options.scheme,
            (n, n, n),
            problem.matrix.values.count,
            lambda levels: exact_ring(n, levels),
            self.spec.budget,
        )
        return TrianglesPlan(problem, recursion)

    def describe_input(self) -> str:
        return self.plan.graph.description

    def describe_algorithm(self) -> str:
        return self.plan.recursion.describe()

    def tile(self, operand: int, index: int, file: InputFile) -> Iterator[Packet]:
        """Turn one file's edges into scattered entries above the diagonal."""
        if index == 0:
            yield NO_TRIANGLES
        grid = self.plan.recursion.grid(RESULT)
        for patch in self.edge_patches(self.plan.graph, index, file, grid):
            ends, _ = edges_of(patch)
            ends = np.sort(ends, axis=0)
            is_loop = ends[0] == ends[1]
            ends = ends[:, ~is_loop]
            for cell in grid.cut(Patch(0, 0, np.ones(ends.shape[1], bool), ends)):
                yield pack_patch(_EDGES, cell)

    def rounds(self) -> list[Round]:
        """Square the adjacency matrix's upper triangle, and sum the result over the edges."""
        return Triangles(self.plan.recursion, _EDGES, self.plan.graph.vertices).rounds()

    def manifest(self) -> Manifest:
        return Manifest(self.RESULT_KIND)


if __name__ == "__main__":
    MRTriangles.run()
