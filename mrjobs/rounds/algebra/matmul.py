"""The matrix product by bilinear schemes: sums down, BLAS at the leaves, sums up.

A packet is a patch of one matrix of subproblem `p`, inside one cell of that matrix's grid, in the
subproblem's own coordinates. What no packet covers is 0.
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
class Onto:
    """For a classical product with one tile along its inner dimension: packets of the names
    `reads` join the machines for some result tiles (i, j), and `update` gets them with the tile."""

    reads: tuple[str, ...]
    tiles: Callable[[Packet], Iterable[tuple[int, int]]]
    update: Callable[[list[Packet], Patch], Output]


@dataclass(frozen=True)
class RingProduct:
    plan: RecursionPlan
    left: str
    right: str  # another name than `left`, since the two are cut differently
    finish: Finish | Onto

    def rounds(self, title: str = "") -> list[Round]:
        plan, depth = self.plan, len(self.plan.levels)
        return [
            *(self._down(title, level) for level in range(depth - plan.leaves_add)),
            self._leaves(title),
            *(self._partial_sums(title, partials) for partials in plan.partial_counts()[:-1]),
            *(self._up(title, level) for level in reversed(range(depth))),
        ]

    def _matrix(self, packet: Packet) -> int:
        return LEFT if packet.name == self.left else RIGHT

    def _as_terms(self, packet: Packet, level: int) -> Iterator[Packet]:
        """A factor's patch, as a term in each subproblem that its block has a coefficient for."""
        scheme, matrix = self.plan.levels[level], self._matrix(packet)
        rows, columns = AXES[matrix]
        extent = self.plan.extent(level + 1)
        i, row = divmod(packet.fields["row"], extent[rows])
        j, column = divmod(packet.fields["column"], extent[columns])
        block, first = i * scheme.shape[columns] + j, packet.fields.get("p", 0) * scheme.rank
        for r, coefficients in enumerate(scheme.u if matrix == LEFT else scheme.v):
            if c := coefficients[block]:
                yield packet.renamed(packet.name, p=first + r, row=row, column=column, c=c, t=block)

    def _down(self, title: str, level: int) -> Round:
        plan = self.plan
        grids = plan.grid(LEFT, level + 1), plan.grid(RIGHT, level + 1)
        cells = grids[LEFT].cell_count, grids[RIGHT].cell_count

        def route(packet: Packet) -> Routed:
            """Each term goes to the machine for (subproblem, factor, cell)."""
            matrix = self._matrix(packet)
            for term in self._as_terms(packet, level):
                cell = grids[matrix].number(*_corner(term))
                yield term.fields["p"] * sum(cells) + matrix * cells[LEFT] + cell, term

        def work(packets: Iterator[Packet]) -> Output:
            """Emits the sum: a cell of one subproblem's factor."""
            terms = list(packets)
            first = terms[0]
            if len(terms) == 1 and first.fields["c"] == 1:
                return [first]  # untouched, so an array on disk is not copied
            cell = grids[self._matrix(first)].cell(*_corner(first))
            return [
                pack_patch(first.name, plan.ring.combine(_terms(terms), cell), p=first.fields["p"])
            ]

        name = f"{title}sums down, level {level + 1} ({plan.levels[level].name})"
        return Round(name, plan.down_cost(level), route, work, reads=(self.left, self.right))

    def _leaves(self, title: str) -> Round:
        plan, depth = self.plan, len(self.plan.levels)
        grids = [plan.grid(matrix, depth) for matrix in (LEFT, RIGHT, RESULT)]
        down, deep, across = plan.leaf_tiles
        onto = self.finish if isinstance(self.finish, Onto) else None

        def route(packet: Packet) -> Routed:
            """In subproblem p, left tile (i, k) and right tile (k, j) meet on (p, i, j, k)."""
            if onto and packet.name in onto.reads:
                yield from ((i * across + j, packet) for i, j in onto.tiles(packet))
                return
            for term in self._as_terms(packet, depth - 1) if plan.leaves_add else [packet]:
                matrix, (row, column) = self._matrix(term), _corner(term)
                x, y = row // grids[matrix].tile_height, column // grids[matrix].tile_width
                p = term.fields.get("p", 0)
                for z in range(across if matrix == LEFT else down):
                    i, j, k = (x, z, y) if matrix == LEFT else (z, y, x)
                    yield ((p * down + i) * across + j) * deep + k, term

        def work(packets: Iterator[Packet]) -> Output:
            """Emits the product of its two tiles, cell by cell, as partial result number k."""
            factors: tuple[list[Packet], list[Packet]] = [], []
            others: list[Packet] = []
            for packet in packets:
                is_other = onto and packet.name in onto.reads
                (others if is_other else factors[self._matrix(packet)]).append(packet)
            if not all(factors):
                return  # one of them is 0
            tiles = [grids[m].tile(*_corner(factors[m][0])) for m in (LEFT, RIGHT)]
            left, right = (_terms(factor, weighted=plan.leaves_add) for factor in factors)
            p, k = factors[LEFT][0].fields.get("p", 0), tiles[LEFT].column // plan.tile[1]
            product = plan.ring.multiply(left, right, tiles)
            del left, right, factors
            if onto:
                yield from onto.update(others, product)
                return
            for patch in grids[RESULT].cut(product):
                yield from self._pass_on(patch, depth, deep, p=p, k=k)

        reads = self.left, self.right, *(onto.reads if onto else ())
        return Round(f"{title}tile products", plan.leaf_cost(), route, work, reads)

    def _partial_sums(self, title: str, partials: int) -> Round:
        plan, depth = self.plan, len(self.plan.levels)
        grid, groups = plan.grid(RESULT, depth), ceil_div(partials, plan.fan_in)

        def route(packet: Packet) -> Routed:
            """Partial result k of a cell goes to machine (p, cell, k / fan_in)."""
            cell = packet.fields["p"] * grid.cell_count + grid.number(*_corner(packet))
            k = packet.fields["k"]
            yield cell * groups + k // plan.fan_in, packet.renamed(_PARTIAL, c=1, t=k)

        def work(packets: Iterator[Packet]) -> Output:
            terms = list(packets)
            fields = terms[0].fields
            total = plan.ring.combine(_terms(terms), grid.cell(*_corner(terms[0])))
            return self._pass_on(total, depth, groups, p=fields["p"], k=fields["k"] // plan.fan_in)

        cost = plan.partial_sums_cost(partials)
        return Round(f"{title}sums of tile products", cost, route, work, reads=(_PARTIAL,))

    def _up(self, title: str, level: int) -> Round:
        plan, scheme = self.plan, self.plan.levels[level]
        grid = plan.grid(RESULT, level)
        height, _, width = plan.extent(level + 1)

        def route(packet: Packet) -> Routed:
            """A cell of product r goes to that cell of each block of C that has it as a term."""
            parent, r = divmod(packet.fields["p"], scheme.rank)
            for block, c in enumerate(scheme.w[r]):
                i, j = divmod(block, scheme.shape[2])
                row, column = i * height + packet.fields["row"], j * width + packet.fields["column"]
                if c and row < grid.rows and column < grid.columns:  # the rest is padding
                    term = packet.renamed(_PARTIAL, p=parent, row=row, column=column, c=c, t=r)
                    yield parent * grid.cell_count + grid.number(row, column), term

        def work(packets: Iterator[Packet]) -> Output:
            """Emits the sum, without its padding."""
            terms = list(packets)
            row, column = _corner(terms[0])
            padded = plan.grid(RESULT, level + 1).cell(row % height, column % width)
            total = plan.ring.combine(
                _terms(terms), replace(padded, row=row, column=column), scheme.divisor
            )
            for patch in grid.cut(total):
                yield from self._pass_on(patch, level, 1, p=terms[0].fields["p"])

        name = f"{title}sums up, level {level + 1} ({scheme.name})"
        return Round(name, plan.up_cost(level), route, work, reads=(_PARTIAL,))

    def _pass_on(self, patch: Patch, depth: int, partials: int, **fields: int) -> Output:
        if depth or partials > 1:
            return [pack_patch(_PARTIAL, patch, **fields)]
        assert not isinstance(self.finish, Onto)
        return self.finish(patch, self.plan.grid(RESULT).cell(patch.row, patch.column))


def _corner(packet: Packet) -> tuple[int, int]:
    return packet.fields["row"], packet.fields["column"]


def _terms(packets: Iterable[Packet], weighted: bool = True) -> list[Term]:
    """In a fixed order, so that floats round alike however the shuffle delivered them."""
    ordered = sorted(packets, key=lambda packet: (packet.fields.get("t", 0), _corner(packet)))
    return [(packet.fields["c"] if weighted else 1, unpack_patch(packet)) for packet in ordered]
