"""The matrix product by bilinear schemes: sums down, BLAS at the leaves, sums up.

Each level of a scheme takes a round on the way down and one on the way up. Between them come a
round of tile products and a tree that adds those. With T tiles along a side, a scheme of rank R
on b x b x b blocks needs T^(log R / log b) machines, and the classical product T^3.

A packet is a patch of one matrix of a subproblem, inside one cell of that matrix's grid, in the
subproblem's own coordinates. What no packet covers is 0. Beside its corner, it has these fields:

    p  the subproblem's number, or 0 if the field is absent
    c  the coefficient that it has in the next sum
    t  its place among the terms of that sum
    k  which partial result it is, along the inner dimension
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from mrjobs.common.arithmetic import ceil_div
from mrjobs.engine.steps.round import Output, Round, Routed
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch, unpack_patch
from mrjobs.kernels.algebra.ring import Term
from mrjobs.kernels.grid import Patch, Window
from mrjobs.planning.algebra.matmul import RecursionPlan
from mrjobs.planning.tiling import AXES, LEFT, RESULT, RIGHT

_PARTIAL = "partial"

# Turns a finished patch, which lies in the window of its cell, into output.
Finish = Callable[[Patch, Window], Output]


@dataclass(frozen=True)
class TileUpdate:
    """A way to apply each tile of a product to other packets, in the round that computes it.

    It requires a classical product with one tile along its inner dimension. A packet whose name is
    in `reads` joins the machines of the result tiles (i, j) that `tiles` lists for it. There,
    `update` gets such packets and the product's tile.
    """

    reads: tuple[str, ...]
    tiles: Callable[[Packet], Iterable[tuple[int, int]]]
    update: Callable[[list[Packet], Patch], Output]


@dataclass(frozen=True)
class RingProduct:
    """The rounds that multiply the packets named `left` by those named `right`."""

    plan: RecursionPlan
    left: str
    right: str  # another name than `left`, since the two are cut differently
    finish: Finish | TileUpdate

    def rounds(self, title: str = "") -> list[Round]:
        """Return the rounds, each with a title that starts with `title`."""
        plan = self.plan
        return [
            *(self._down(title, level) for level in range(plan.down_rounds)),
            self._leaves(title),
            *(self._partial_sums(title, partials) for partials in plan.partial_counts()[:-1]),
            *(self._up(title, level) for level in reversed(range(len(plan.levels)))),
        ]

    def _matrix(self, packet: Packet) -> int:
        return LEFT if packet.name == self.left else RIGHT

    def _as_terms(self, packet: Packet, level: int) -> Iterator[Packet]:
        """Yield a factor's patch as a term of each subproblem that uses its block."""
        scheme = self.plan.levels[level]
        matrix = self._matrix(packet)
        row_axis, column_axis = AXES[matrix]
        extent = self.plan.extent(level + 1)
        i, row = divmod(packet.fields["row"], extent[row_axis])
        j, column = divmod(packet.fields["column"], extent[column_axis])
        block = i * scheme.shape[column_axis] + j
        first_child = _subproblem(packet) * scheme.rank
        table = scheme.u if matrix == LEFT else scheme.v
        for child, coefficients in enumerate(table, first_child):
            coefficient = coefficients[block]
            if coefficient:
                yield packet.renamed(
                    packet.name, p=child, row=row, column=column, c=coefficient, t=block
                )

    def _down(self, title: str, level: int) -> Round:
        """Return the round that sums the factors' blocks into the next level's factors."""
        plan = self.plan
        grids = {matrix: plan.grid(matrix, level + 1) for matrix in (LEFT, RIGHT)}
        first_cell = {LEFT: 0, RIGHT: grids[LEFT].cell_count}
        cells_per_subproblem = grids[LEFT].cell_count + grids[RIGHT].cell_count

        def route(packet: Packet) -> Routed:
            """Send each term to the machine for its subproblem, factor and cell."""
            matrix = self._matrix(packet)
            for term in self._as_terms(packet, level):
                cell = first_cell[matrix] + grids[matrix].number(*_corner(term))
                yield _subproblem(term) * cells_per_subproblem + cell, term

        def work(packets: Iterator[Packet]) -> Output:
            """Emit the sum, which is a cell of one subproblem's factor."""
            terms = list(packets)
            first = terms[0]
            if len(terms) == 1 and first.fields["c"] == 1:
                return [first]  # untouched, so an array on disk is not copied
            cell = grids[self._matrix(first)].cell(*_corner(first))
            total = plan.ring.combine(_terms(terms), cell)
            return [pack_patch(first.name, total, p=_subproblem(first))]

        name = f"{title}sums down, level {level + 1} ({plan.levels[level].name})"
        return Round(name, plan.down_cost(level), route, work, reads=(self.left, self.right))

    def _leaves(self, title: str) -> Round:
        """Return the round in which each machine multiplies two tiles of one subproblem."""
        plan = self.plan
        depth = len(plan.levels)
        grids = [plan.grid(matrix, depth) for matrix in (LEFT, RIGHT, RESULT)]
        tiles_down, tiles_deep, tiles_across = plan.leaf_tiles
        updated_names = self.finish.reads if isinstance(self.finish, TileUpdate) else ()

        def machine(subproblem: int, i: int, j: int, k: int) -> int:
            return ((subproblem * tiles_down + i) * tiles_across + j) * tiles_deep + k

        def route(packet: Packet) -> Routed:
            """Send left tile (i, k) and right tile (k, j) of a subproblem to one machine."""
            if packet.name in updated_names:
                assert isinstance(self.finish, TileUpdate)
                for i, j in self.finish.tiles(packet):
                    yield machine(0, i, j, 0), packet
                return
            matrix = self._matrix(packet)
            terms = self._as_terms(packet, depth - 1) if plan.leaves_add else [packet]
            for term in terms:
                subproblem = _subproblem(term)
                tile_row = term.fields["row"] // grids[matrix].tile_height
                tile_column = term.fields["column"] // grids[matrix].tile_width
                if matrix == LEFT:
                    for j in range(tiles_across):
                        yield machine(subproblem, tile_row, j, tile_column), term
                else:
                    for i in range(tiles_down):
                        yield machine(subproblem, i, tile_column, tile_row), term

        def work(packets: Iterator[Packet]) -> Output:
            """Emit the product of the two tiles, cell by cell, as partial result number k."""
            factors: dict[int, list[Packet]] = {LEFT: [], RIGHT: []}
            updated: list[Packet] = []
            for packet in packets:
                if packet.name in updated_names:
                    updated.append(packet)
                else:
                    factors[self._matrix(packet)].append(packet)
            if not (factors[LEFT] and factors[RIGHT]):
                return  # one of them is 0
            tiles = [grids[matrix].tile(*_corner(factors[matrix][0])) for matrix in (LEFT, RIGHT)]
            subproblem = _subproblem(factors[LEFT][0])
            k = tiles[LEFT].column // grids[LEFT].tile_width
            left = _terms(factors[LEFT], weighted=plan.leaves_add)
            right = _terms(factors[RIGHT], weighted=plan.leaves_add)
            product = plan.ring.multiply(left, right, tiles)
            del left, right, factors  # to make room for the output
            if isinstance(self.finish, TileUpdate):
                yield from self.finish.update(updated, product)
                return
            for patch in grids[RESULT].cut(product):
                yield from self._pass_on(patch, depth, tiles_deep, p=subproblem, k=k)

        reads = (self.left, self.right, *updated_names)
        return Round(f"{title}tile products", plan.leaf_cost(), route, work, reads)

    def _partial_sums(self, title: str, partials: int) -> Round:
        """Return the round that takes each cell's `partials` results to `partials / fan_in`."""
        plan = self.plan
        depth = len(plan.levels)
        grid = plan.grid(RESULT, depth)
        groups = ceil_div(partials, plan.fan_in)

        def route(packet: Packet) -> Routed:
            """Send partial result k of a cell to that cell's machine number k / fan_in."""
            cell = _subproblem(packet) * grid.cell_count + grid.number(*_corner(packet))
            k = packet.fields["k"]
            yield cell * groups + k // plan.fan_in, packet.renamed(_PARTIAL, c=1, t=k)

        def work(packets: Iterator[Packet]) -> Output:
            terms = list(packets)
            first = terms[0]
            total = plan.ring.combine(_terms(terms), grid.cell(*_corner(first)))
            group = first.fields["k"] // plan.fan_in
            return self._pass_on(total, depth, groups, p=_subproblem(first), k=group)

        cost = plan.partial_sums_cost(partials)
        return Round(f"{title}sums of tile products", cost, route, work, reads=(_PARTIAL,))

    def _up(self, title: str, level: int) -> Round:
        """Return the round that sums a level's products into the blocks of their parent's."""
        plan = self.plan
        scheme = plan.levels[level]
        grid = plan.grid(RESULT, level)
        height, _, width = plan.extent(level + 1)
        _, _, blocks_across = scheme.shape

        def route(packet: Packet) -> Routed:
            """Send a cell of a product to that cell of each block of C that has it as a term."""
            parent, child = divmod(_subproblem(packet), scheme.rank)
            for block, coefficient in enumerate(scheme.w[child]):
                i, j = divmod(block, blocks_across)
                row = i * height + packet.fields["row"]
                column = j * width + packet.fields["column"]
                is_padding = row >= grid.rows or column >= grid.columns
                if coefficient and not is_padding:
                    term = packet.renamed(
                        _PARTIAL, p=parent, row=row, column=column, c=coefficient, t=child
                    )
                    yield parent * grid.cell_count + grid.number(row, column), term

        def work(packets: Iterator[Packet]) -> Output:
            """Emit the sum, without its padding."""
            terms = list(packets)
            row, column = _corner(terms[0])
            padded_cell = plan.grid(RESULT, level + 1).cell(row % height, column % width)
            window = replace(padded_cell, row=row, column=column)
            total = plan.ring.combine(_terms(terms), window, scheme.divisor)
            for patch in grid.cut(total):
                yield from self._pass_on(patch, level, 1, p=_subproblem(terms[0]))

        name = f"{title}sums up, level {level + 1} ({scheme.name})"
        return Round(name, plan.up_cost(level), route, work, reads=(_PARTIAL,))

    def _pass_on(self, patch: Patch, depth: int, partials: int, **fields: int) -> Output:
        """Emit a patch for the next sum, or finish it if no sum is left."""
        if depth or partials > 1:
            return [pack_patch(_PARTIAL, patch, **fields)]
        assert not isinstance(self.finish, TileUpdate)
        return self.finish(patch, self.plan.grid(RESULT).cell(patch.row, patch.column))


def _corner(packet: Packet) -> tuple[int, int]:
    return packet.fields["row"], packet.fields["column"]


def _subproblem(packet: Packet) -> int:
    number: int = packet.fields.get("p", 0)
    return number


def _terms(packets: Iterable[Packet], weighted: bool = True) -> list[Term]:
    """Unpack terms in a fixed order, so that floats round alike whatever the shuffle did."""
    ordered = sorted(packets, key=lambda packet: (packet.fields.get("t", 0), _corner(packet)))
    return [(packet.fields["c"] if weighted else 1, unpack_patch(packet)) for packet in ordered]
