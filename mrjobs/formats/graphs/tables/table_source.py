"""What the readers of tables share: acting on a layout, and reading weights."""

from collections.abc import Callable, Iterator, Sequence

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import EMPTY_WEIGHT, EdgeOptions, Edges, EdgeSource
from mrjobs.formats.graphs.tables.columns import Layout
from mrjobs.formats.graphs.tables.evidence import weigh_doubts
from mrjobs.formats.parsing.column_names import EMPTY_CELLS
from mrjobs.formats.values.numbers import decimal_comma_advice, parse_numbers
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import LabelTable


class TableSource(EdgeSource):
    """A file whose rows are edges. A subclass calls `adopt` before it yields any."""

    layout: Layout

    def adopt(self, layout: Layout) -> None:
        """Read the file by this layout, and pass on what it has to say."""
        self.layout = layout
        self.columns = [*layout.ends, layout.weight]
        self.weighted = layout.weight is not None
        self.remarks += layout.remarks
        self.warnings += layout.warnings

    def survey(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge, and weigh the layout's doubts against them."""
        batches = self.batches(labels, entries)
        may_have_closed_roads = self.layout.reverse_weight and self.options.no_edge is None
        for edges in weigh_doubts(batches, self.layout.doubts, self.warnings, self.error):
            if may_have_closed_roads and edges.weights.min(initial=0) < 0:
                self._doubt_negative_weight(edges)
                may_have_closed_roads = False
            yield edges

    def _doubt_negative_weight(self, edges: Edges) -> None:
        """Ask about a negative weight beside a reverse one, or warn if --weight chose it."""
        edge = int((edges.weights < 0).argmax())
        weight = f"{edges.weights[edge]:g}"
        place = "an edge" if edges.lines is None else f"line {edges.lines[edge]}"
        message = (
            f"{place} has the weight {weight}, which beside {self.layout.reverse_weight!r} "
            f"marks a closed road, as in pgRouting; give --no-edge={weight}"
        )
        if self.options.weight is None:
            raise self.error(f"{message}, or keep it as a weight with --weight COLUMN")
        self.warnings.append(message)


def parse_weights(
    options: EdgeOptions,
    texts: Sequence[str],
    refuse: Callable[[int, str], InputError],
    remedy: str = "; if this column is no weight, use --weight COLUMN or --unweighted",
) -> Array:
    """Read a column of weights. An empty one is refused, or is inf under `--no-edge empty`."""
    if not EMPTY_CELLS.isdisjoint(texts):
        if options.no_edge != EMPTY_WEIGHT:
            index = next(index for index, text in enumerate(texts) if text in EMPTY_CELLS)
            spelling = f" ({texts[index]!r})" if texts[index] else ""
            raise refuse(
                index,
                f"the weight is empty{spelling}; fill it in, or read it as no edge with "
                f"--no-edge {EMPTY_WEIGHT}",
            )
        texts = ["inf" if text in EMPTY_CELLS else text for text in texts]

    def refuse_weight(index: int, reason: str) -> InputError:
        advice = decimal_comma_advice(texts[index]) or remedy
        return refuse(index, f"weight: {reason}{advice}")

    return parse_numbers(texts, refuse_weight)
