"""The (min,+) product: a round of tile products, then a tree of minima.

A matrix is a set of packets of one name, each a piece that lies inside one tile.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from mrjobs.common.arithmetic import ceil_div
from mrjobs.engine.steps.round import Note, Output, Round, Routed, Work
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_coded, unpack_coded
from mrjobs.kernels.algebra import coded
from mrjobs.kernels.algebra.coded import CodedPatch, RunningMinimum
from mrjobs.kernels.graphs.closure import times
from mrjobs.kernels.grid import Grid, Window
from mrjobs.planning.algebra.minplus import ProductPlan
from mrjobs.planning.tiling import LEFT, RESULT, RIGHT

# Noted by the last round of a squaring if the square differs from the matrix.
CHANGED = "changed"

_LEFT, _RIGHT, _PARTIAL = "left", "right", "partial"

# Turns a finished piece into output.
Finish = Callable[[CodedPatch], Output]


@dataclass(frozen=True)
class MinPlusProduct:
    """If `left` and `right` are one name, this is a squaring, of a matrix whose diagonal is at
    most 0, and it notes whether anything changed."""

    plan: ProductPlan
    left: str
    right: str
    finish: Finish
    limit: float | None = None  # larger entries become infinite
    is_watched: Callable[[int, int], bool] = lambda i, j: True  # whether a tile's changes count

    def rounds(self, title: str = "") -> list[Round]:
        cost, reads = self.plan.product_cost(), (self.left, self.right)
        return [
            Round(f"{title}tile products", cost, self._to_products, self._multiply, reads),
            *(self._minima(title, partials) for partials in self.plan.partial_counts()[:-1]),
        ]

    @property
    def _is_squaring(self) -> bool:
        return self.left == self.right

    def _to_products(self, packet: Packet) -> Iterator[tuple[int, Packet]]:
        """Left tile (i, k) and right tile (k, j) meet on machine (i, j, k)."""
        plan = self.plan
        down, depth, across = map(plan.count, (plan.rows, plan.inner, plan.columns))
        row, column = packet.fields["row"] // plan.side, packet.fields["column"] // plan.side
        if packet.name == self.left:
            left = packet.renamed(_LEFT)
            for j in range(row if plan.symmetric else 0, across):
                yield plan.tile_number(row, j) * depth + column, left
        if packet.name == self.right:
            right = packet.renamed(_RIGHT)
            for i in range(column + 1 if plan.symmetric else down):
                yield plan.tile_number(i, column) * depth + row, right

    def _multiply(self, packets: Iterator[Packet]) -> Output:
        """Emits the product of its two tiles, in pieces, as partial result number k."""
        plan = self.plan
        tiles = assemble(
            packets, {_LEFT: plan.grid(LEFT), _RIGHT: plan.grid(RIGHT)}, plan.word_bytes
        )
        if len(tiles) < 2:
            return  # the other is all infinite
        left, right = tiles.pop(_LEFT), tiles.pop(_RIGHT)
        product = times(left, right, self.limit)
        if product is None:
            return
        # Where k = j the left tile is the old (i, j), which spares sending it along to compare.
        k = left.column // plan.side
        same = self._is_squaring and left.column == right.column and coded.equal(product, left)
        del left, right
        for piece in coded.cut(product, plan.piece_height, plan.piece_width):
            yield from self._pass_on(piece, k, plan.count(plan.inner), same)

    def _minima(self, title: str, partials: int) -> Round:
        """Takes each piece's `partials` results to `partials / fan_in`."""
        plan = self.plan
        groups = ceil_div(partials, plan.fan_in)

        def route(packet: Packet) -> Iterator[tuple[int, Packet]]:
            """Partial result k of a piece goes to machine (piece, k / fan_in)."""
            piece = plan.piece_number(packet.fields["row"], packet.fields["column"])
            yield piece * groups + packet.fields["k"] // plan.fan_in, packet

        def work(packets: Iterator[Packet]) -> Output:
            """Emits their minimum, as partial result number k / fan_in."""
            lowest = old = None
            for packet in packets:
                piece = unpack_coded(packet)
                if lowest is None:
                    window = Window(piece.row, piece.column, *piece.values.shape)
                    lowest = RunningMinimum(window, plan.memory_bytes // 4)
                lowest.add(piece)
                old = piece if packet.fields["same"] else old
            assert lowest is not None
            result = coded.tightened(lowest.result())
            same = old is not None and coded.equal(result, old)
            return self._pass_on(result, packet.fields["k"] // plan.fan_in, groups, same)

        return Round(f"{title}minima", plan.minima_cost(partials), route, work, (_PARTIAL,))

    def _pass_on(self, piece: CodedPatch, k: int, partials: int, same: bool) -> Output:
        """`same` says that the piece equals that of the matrix being squared."""
        if partials > 1:
            yield pack_coded(_PARTIAL, piece, k=k, same=same)
            return
        i, j = piece.row // self.plan.side, piece.column // self.plan.side
        is_mirrored = self.plan.symmetric and i != j
        is_watched = self.is_watched(i, j) or (is_mirrored and self.is_watched(j, i))
        if self._is_squaring and is_watched and not same:
            yield Note(CHANGED)
        yield from self.finish(piece)
        if is_mirrored:
            yield from self.finish(coded.transposed(piece))


def assemble(
    packets: Iterator[Packet], grids: dict[str, Grid], word_bytes: int
) -> dict[str, CodedPatch]:
    """For each name, the tile that its pieces make up."""
    tiles: dict[str, RunningMinimum] = {}
    for packet in packets:
        piece = unpack_coded(packet)
        if packet.name not in tiles:
            window = grids[packet.name].tile(piece.row, piece.column)
            tiles[packet.name] = RunningMinimum(window, window.height * window.width * word_bytes)
        tiles[packet.name].add(piece)
    return {name: tile.result() for name, tile in tiles.items()}


def in_pieces(plan: ProductPlan, name: str, tile: CodedPatch | None) -> Iterator[Packet]:
    """A tile, as records that are small enough."""
    parts = coded.cut(tile, plan.piece_height, plan.piece_width) if tile else ()
    return (pack_coded(name, part) for part in parts)


def tile_round(
    plan: ProductPlan, title: str, reads: Sequence[str], work: Work, vector: str | None = None
) -> Round:
    """A round in which the pieces of each tile of the result's shape meet. Every tile also gets
    the packet named `vector`, which has a word for each row."""
    grid, cost = plan.grid(RESULT), plan.entrywise_cost(len(reads))

    def route(packet: Packet) -> Routed:
        if packet.name == vector:
            yield from ((tile, packet) for tile in range(grid.cell_count))
        else:
            yield grid.number(packet.fields["row"], packet.fields["column"]), packet

    if vector is None:
        return Round(title, cost, route, work, reads)
    cost = replace(cost, received_words=cost.received_words + plan.rows)
    return Round(title, cost, route, work, [*reads, vector])


def square_tiles(plan: ProductPlan, packets: Iterable[Packet]) -> dict[str, CodedPatch]:
    """`assemble`, where every matrix has the result's shape."""
    return assemble(iter(packets), defaultdict(lambda: plan.grid(RESULT)), plan.word_bytes)
