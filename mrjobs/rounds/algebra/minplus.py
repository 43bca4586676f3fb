"""The (min,+) product: a round of tile products, then a tree of minima.

A matrix is a set of packets of one name, each a piece that lies inside one tile. What no packet
covers is infinite. With T tiles along a side, the products take T^3 machines, and the minima one
more round unless T pieces are too many for a machine.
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

# The last round of a squaring notes this if the square differs from the matrix.
CHANGED = "changed"

_LEFT = "left"
_RIGHT = "right"
_PARTIAL = "partial"

# Turns a finished piece into output.
Finish = Callable[[CodedPatch], Output]


@dataclass(frozen=True)
class MinPlusProduct:
    """The rounds that multiply the packets named `left` by those named `right`.

    If the two are one name, this is a squaring, and it notes whether anything changed. That
    requires a matrix whose diagonal is at most 0.
    """

    plan: ProductPlan
    left: str
    right: str
    finish: Finish
    limit: float | None = None  # larger entries become infinite
    is_watched: Callable[[int, int], bool] = lambda i, j: True  # whether a tile's changes count

    def rounds(self, title: str = "") -> list[Round]:
        """Return the rounds, each with a title that starts with `title`."""
        products = Round(
            f"{title}tile products",
            self.plan.product_cost(),
            self._to_products,
            self._multiply,
            reads=(self.left, self.right),
        )
        minima = [self._minima(title, partials) for partials in self.plan.partial_counts()[:-1]]
        return [products, *minima]

    @property
    def _is_squaring(self) -> bool:
        return self.left == self.right

    def _to_products(self, packet: Packet) -> Routed:
        """Send left tile (i, k) and right tile (k, j) to machine (i, j, k)."""
        plan = self.plan
        tiles_deep = plan.count(plan.inner)
        tile_row = packet.fields["row"] // plan.side
        tile_column = packet.fields["column"] // plan.side
        if packet.name == self.left:
            left = packet.renamed(_LEFT)
            first_column = tile_row if plan.symmetric else 0
            for j in range(first_column, plan.count(plan.columns)):
                yield plan.tile_number(tile_row, j) * tiles_deep + tile_column, left
        if packet.name == self.right:
            right = packet.renamed(_RIGHT)
            rows = tile_column + 1 if plan.symmetric else plan.count(plan.rows)
            for i in range(rows):
                yield plan.tile_number(i, tile_column) * tiles_deep + tile_row, right

    def _multiply(self, packets: Iterator[Packet]) -> Output:
        """Emit the product of the two tiles, in pieces, as partial result number k."""
        plan = self.plan
        grids = {_LEFT: plan.grid(LEFT), _RIGHT: plan.grid(RIGHT)}
        tiles = assemble(packets, grids, plan.word_bytes)
        if len(tiles) < 2:
            return  # the other is all infinite
        left = tiles.pop(_LEFT)
        right = tiles.pop(_RIGHT)
        product = times(left, right, self.limit)
        if product is None:
            return
        k = left.column // plan.side
        # Where k = j the left tile is the old (i, j), which spares sending it along to compare.
        has_old_tile = self._is_squaring and left.column == right.column
        is_unchanged = has_old_tile and coded.equal(product, left)
        del left, right  # to make room for the output
        for piece in coded.cut(product, plan.piece_height, plan.piece_width):
            yield from self._pass_on(piece, k, plan.count(plan.inner), is_unchanged)

    def _minima(self, title: str, partials: int) -> Round:
        """Return the round that takes each piece's `partials` results to `partials / fan_in`."""
        plan = self.plan
        groups = ceil_div(partials, plan.fan_in)
        unmerged_bytes = plan.memory_bytes // 4

        def route(packet: Packet) -> Routed:
            """Send partial result k of a piece to that piece's machine number k / fan_in."""
            piece = plan.piece_number(packet.fields["row"], packet.fields["column"])
            yield piece * groups + packet.fields["k"] // plan.fan_in, packet

        def work(packets: Iterator[Packet]) -> Output:
            """Emit their minimum, as partial result number k / fan_in."""
            lowest = None
            old_piece = None
            for packet in packets:
                piece = unpack_coded(packet)
                if lowest is None:
                    window = Window(piece.row, piece.column, *piece.values.shape)
                    lowest = RunningMinimum(window, unmerged_bytes)
                lowest.add(piece)
                if packet.fields["same"]:
                    old_piece = piece
            assert lowest is not None
            result = coded.tightened(lowest.result())
            is_unchanged = old_piece is not None and coded.equal(result, old_piece)
            return self._pass_on(result, packet.fields["k"] // plan.fan_in, groups, is_unchanged)

        return Round(f"{title}minima", plan.minima_cost(partials), route, work, (_PARTIAL,))

    def _pass_on(self, piece: CodedPatch, k: int, partials: int, is_unchanged: bool) -> Output:
        """Emit a piece for the next minima, or finish it if it is the only partial result.

        `is_unchanged` says that the piece equals that of the matrix being squared.
        """
        if partials > 1:
            yield pack_coded(_PARTIAL, piece, k=k, same=is_unchanged)
            return
        i = piece.row // self.plan.side
        j = piece.column // self.plan.side
        is_mirrored = self.plan.symmetric and i != j
        is_watched = self.is_watched(i, j) or (is_mirrored and self.is_watched(j, i))
        if self._is_squaring and is_watched and not is_unchanged:
            yield Note(CHANGED)
        yield from self.finish(piece)
        if is_mirrored:
            yield from self.finish(coded.transposed(piece))


def assemble(
    packets: Iterator[Packet], grids: dict[str, Grid], word_bytes: int
) -> dict[str, CodedPatch]:
    """Return, for each name, the tile that its pieces make up."""
    tiles: dict[str, RunningMinimum] = {}
    for packet in packets:
        piece = unpack_coded(packet)
        if packet.name not in tiles:
            window = grids[packet.name].tile(piece.row, piece.column)
            tiles[packet.name] = RunningMinimum(window, window.height * window.width * word_bytes)
        tiles[packet.name].add(piece)
    return {name: tile.result() for name, tile in tiles.items()}


def square_tiles(plan: ProductPlan, packets: Iterable[Packet]) -> dict[str, CodedPatch]:
    """Assemble a tile for each name, where every matrix has the result's shape."""
    return assemble(iter(packets), defaultdict(lambda: plan.grid(RESULT)), plan.word_bytes)


def in_pieces(plan: ProductPlan, name: str, tile: CodedPatch | None) -> Iterator[Packet]:
    """Split a tile into packets that each fit a record. None stands for an infinite tile."""
    if tile is None:
        return
    for piece in coded.cut(tile, plan.piece_height, plan.piece_width):
        yield pack_coded(name, piece)


def tile_round(
    plan: ProductPlan, title: str, reads: Sequence[str], work: Work, vector: str | None = None
) -> Round:
    """Return a round in which the pieces of each tile of the result's shape meet.

    Every tile also gets the packet named `vector`, which has a word for each row.
    """
    grid = plan.grid(RESULT)
    cost = plan.entrywise_cost(len(reads))

    def route(packet: Packet) -> Routed:
        if packet.name == vector:
            for tile in range(grid.cell_count):
                yield tile, packet
        else:
            yield grid.number(packet.fields["row"], packet.fields["column"]), packet

    if vector is None:
        return Round(title, cost, route, work, reads)
    cost = replace(cost, received_words=cost.received_words + plan.rows)
    return Round(title, cost, route, work, [*reads, vector])
