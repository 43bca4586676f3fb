"""The functions on graphs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mrjobs.api._graph_operand import GraphOperand, VerticesOrFile
from mrjobs.api._graph_results import Center, Cycle, Diameter, Eccentricities, Triangles
from mrjobs.api._options import Algorithm, GraphOptions
from mrjobs.center import MRCenter
from mrjobs.diameter import MRDiameter
from mrjobs.engine.job import AnyJob
from mrjobs.negative_cycle import MRNegativeCycle
from mrjobs.negative_triangle import MRNegativeTriangle
from mrjobs.triangles import MRTriangles

if TYPE_CHECKING:
    from typing_extensions import Unpack

EccentricityAlgorithm = Literal[Algorithm, "bounds"]
TriangleAlgorithm = Literal["auto", "sparse", "product"]


def diameter(
    graph: Any,
    *,
    largest_component: bool = False,
    no_through: VerticesOrFile | None = None,
    algorithm: EccentricityAlgorithm = "auto",
    **run: "Unpack[GraphOptions]",
) -> Diameter:
    """Find the largest distance in a graph, and two vertices that are that far apart.

    Args:
        graph: A graph in any of the forms that `mrjobs.api` lists.
        largest_component: Whether to look only at the largest strongly connected component.
        no_through: The vertices that no path may pass through, as in `apsp`.
        algorithm: "bounds", which searches from few vertices, or one of the methods of `apsp`.
        **run: The keywords of `GraphOptions`.

    Returns:
        The diameter, the largest finite distance, and the ends of a path of that length.

    Raises:
        InputError: The graph or an option is wrong.
        NegativeCycleError: A cycle weighs less than 0, so shortest paths do not exist.

    Example:
        >>> import networkx as nx
        >>> from mrjobs import api
        >>> api.diameter(nx.path_graph("abcd"))
        Diameter(diameter=3, largest_finite=3, source='a', target='d')
    """
    operand = GraphOperand(graph, run)
    with operand.call(
        MRDiameter,
        largest_component=largest_component,
        no_through=operand.as_list(no_through),
        algorithm=algorithm,
    ) as answer:
        lines = dict(answer.rows)
    source, target = operand.vertices([lines["from"], lines["to"]])
    return Diameter(lines["diameter"], lines["largest_finite"], source, target)


def center(
    graph: Any,
    *,
    largest_component: bool = False,
    no_through: VerticesOrFile | None = None,
    algorithm: EccentricityAlgorithm = "auto",
    **run: "Unpack[GraphOptions]",
) -> Center:
    """Find the vertices whose farthest vertex is nearest.

    Args:
        graph: A graph in any of the forms that `mrjobs.api` lists.
        largest_component: Whether to look only at the largest strongly connected component.
        no_through: The vertices that no path may pass through, as in `apsp`.
        algorithm: "bounds", which searches from few vertices, or one of the methods of `apsp`.
        **run: The keywords of `GraphOptions`.

    Returns:
        The radius, and every vertex that attains it.

    Raises:
        InputError: The graph or an option is wrong.
        NegativeCycleError: A cycle weighs less than 0, so shortest paths do not exist.

    Example:
        >>> import networkx as nx
        >>> from mrjobs import api
        >>> api.center(nx.path_graph("abcd"))
        Center(radius=2, vertices=['b', 'c'])
    """
    operand = GraphOperand(graph, run)
    with operand.call(
        MRCenter,
        largest_component=largest_component,
        no_through=operand.as_list(no_through),
        algorithm=algorithm,
    ) as answer:
        radius, *labels = [value for _, value in answer.rows]
    return Center(radius, operand.vertices(labels))


def eccentricities(
    graph: Any,
    *,
    largest_component: bool = False,
    no_through: VerticesOrFile | None = None,
    algorithm: Algorithm = "auto",
    **run: "Unpack[GraphOptions]",
) -> Eccentricities:
    """Find each vertex's eccentricity and closeness, as `mrjobs center --all` does.

    Args:
        graph: A graph in any of the forms that `mrjobs.api` lists.
        largest_component: Whether to look only at the largest strongly connected component.
        no_through: The vertices that no path may pass through, as in `apsp`.
        algorithm: The method for the distances, as in `apsp`.
        **run: The keywords of `GraphOptions`.

    Returns:
        The vertices, and an array for each of the two measures of the distances from them.

    Raises:
        InputError: The graph or an option is wrong.
        NegativeCycleError: A cycle weighs less than 0, so shortest paths do not exist.

    Example:
        >>> import networkx as nx
        >>> from mrjobs import api
        >>> found = api.eccentricities(nx.path_graph("abcd"))
        >>> found.eccentricity.tolist()
        [3.0, 2.0, 2.0, 3.0]
        >>> found.closeness.tolist()
        [0.5, 0.75, 0.75, 0.5]
    """
    operand = GraphOperand(graph, run)
    with operand.call(
        MRCenter,
        all=True,
        largest_component=largest_component,
        no_through=operand.as_list(no_through),
        algorithm=algorithm,
    ) as answer:
        labels, eccentricity, closeness = zip(*answer.rows, strict=True)
    return Eccentricities(
        vertices=operand.vertices(labels),
        eccentricity=np.array(eccentricity, float),
        closeness=np.array(closeness, float),
    )


def negative_cycle(graph: Any, **run: "Unpack[GraphOptions]") -> Cycle | None:
    """Find a cycle that weighs less than 0.

    Args:
        graph: A graph in any of the forms that `mrjobs.api` lists. An undirected negative edge is
            such a cycle, there and back.
        **run: The keywords of `GraphOptions`.

    Returns:
        One such cycle, or None if there is none.

    Raises:
        InputError: The graph or an option is wrong.

    Example:
        >>> import networkx as nx
        >>> from mrjobs import api
        >>> trades = nx.DiGraph([("a", "b", {"weight": 2}), ("b", "a", {"weight": -3})])
        >>> api.negative_cycle(trades)
        Cycle(vertices=['a', 'b'], weight=-1)
    """
    return _find_cycle(MRNegativeCycle, GraphOperand(graph, run))


def negative_triangle(
    graph: Any, *, algorithm: TriangleAlgorithm = "auto", **run: "Unpack[GraphOptions]"
) -> Cycle | None:
    """Find the lightest cycle through three vertices, if it weighs less than 0.

    Args:
        graph: A graph in any of the forms that `mrjobs.api` lists.
        algorithm: The method, as in `triangles`.
        **run: The keywords of `GraphOptions`.

    Returns:
        That cycle, or None if no triangle is negative.

    Raises:
        InputError: The graph or an option is wrong.

    Example:
        >>> from math import inf
        >>> from mrjobs import api
        >>> api.negative_triangle([[inf, 1, inf], [inf, inf, 2], [-4, inf, inf]])
        Cycle(vertices=[0, 1, 2], weight=-1)
    """
    return _find_cycle(MRNegativeTriangle, GraphOperand(graph, run), algorithm=algorithm)


def triangles(
    graph: Any,
    *,
    algorithm: TriangleAlgorithm = "auto",
    scheme: str = "auto",
    **run: "Unpack[GraphOptions]",
) -> Triangles:
    """Count the triangles of a graph, whatever its edges' directions and weights.

    Args:
        graph: A graph in any of the forms that `mrjobs.api` lists.
        algorithm: The method. "sparse" intersects lists of neighbours, and "product" squares the
            adjacency matrix.
        scheme: The scheme for that product, as in `matmul`. Naming one means "product".
        **run: The keywords of `GraphOptions`.

    Returns:
        The number of triangles, and the vertices of one.

    Raises:
        InputError: The graph or an option is wrong.

    Example:
        >>> import networkx as nx
        >>> from mrjobs import api
        >>> api.triangles(nx.complete_graph("abcd"))
        Triangles(count=4, example=['a', 'b', 'c'])
    """
    operand = GraphOperand(graph, run, uses_weights=False)
    with operand.call(MRTriangles, algorithm=algorithm, scheme=scheme) as answer:
        lines = _values_by_name(answer.rows)
    [count] = lines["triangles"]
    if "vertices" not in lines:
        return Triangles(count, None)
    return Triangles(count, operand.vertices(lines["vertices"]))


def _find_cycle(job_class: type[AnyJob], operand: GraphOperand, **flags: object) -> Cycle | None:
    with operand.call(job_class, **flags) as answer:
        lines = _values_by_name(answer.rows)
    if "weight" not in lines:
        return None
    [weight] = lines["weight"]
    return Cycle(operand.vertices(lines["vertices"]), weight)


def _values_by_name(answer_lines: Iterable[Any]) -> dict[str, list[Any]]:
    return {name: values for name, *values in answer_lines}
