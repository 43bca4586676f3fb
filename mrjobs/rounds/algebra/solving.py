"""A X = B: elimination, back substitution, and then the residual of what was found."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf, log10

import numpy as np

from mrjobs.engine.steps.round import REMARK, WARNING, Note, Notes, Output, Round, Routed, carrying
from mrjobs.engine.steps.schedule import Loop
from mrjobs.errors import InputError, SingularMatrixError
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch
from mrjobs.kernels.algebra import lu
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch, Window
from mrjobs.planning.algebra.lu import PROBES, LUPlan
from mrjobs.rounds.algebra import blocks
from mrjobs.rounds.algebra.lu import ORIGINAL_A, ORIGINAL_B, RIGHT_FACTOR, Elimination
from mrjobs.rounds.algebra.matmul import Onto, RingProduct
from mrjobs.rounds.algebra.pivoting import SINGULAR

_REDUCED, _SOLUTION, _PRODUCT = "L^-1 B", "X", "A X"
# Notes keep the least of their details, so these are negated.
_RESIDUAL, _SIZE, _CONDITION = "largest residual", "largest entry", "condition"
# Rounding leaves a singular matrix a condition number within this factor of 1 / epsilon.
_SINGULAR_CONDITION = 0.01 / lu.EPSILON
_DOUBTFUL_ERROR = 1e-6


@dataclass(frozen=True)
class Solving:
    """The rows of A have sums of sizes near 1, and B ends with PROBES random columns."""

    plan: LUPlan
    column_sizes: list[float] | None

    @property
    def elimination(self) -> Elimination:
        return Elimination(self.plan, self.column_sizes, self._finished, _refuse_zero_pivot)

    def start(self) -> Iterator[Packet]:
        """The input beside A and B. The probes' sizes are from 1/2 to 1."""
        plan, generator = self.plan, np.random.default_rng(0)
        yield from self.elimination.start()
        for i in range(plan.tiles):
            probes = generator.uniform(-0.5, 0.5, (plan.length(i), PROBES))
            probes = (probes + np.copysign(0.5, probes)).astype(plan.dtype)
            patch = Patch(i * plan.side, plan.right_columns - PROBES, probes)
            yield from self.elimination.packets(1, patch)

    def rounds(self) -> list[Round | Loop]:
        plan = self.plan
        checking = plan.product((plan.n, plan.n, plan.right_columns))
        product = RingProduct(checking, ORIGINAL_A, _SOLUTION, self._product).rounds("residual, ")
        product[0].keeps[_SOLUTION] = _SOLUTION
        reads = ORIGINAL_B, _SOLUTION, _PRODUCT
        compare = Round("residual", plan.comparing_cost(), self._to_tile, self._compare, reads)
        compare.verdict, compare.may_skip = _judge, False
        return [
            *self.elimination.rounds(),
            Loop(range(plan.tiles - 1, 0, -1), self._substitution),
            *carrying(2 * plan.n * plan.right_columns * plan.word, product),
            compare,
        ]

    def _finished(self, k: int, factor: Array, j: int, block: Array) -> Output:
        """Names a tile of row k for the step of the substitution that will need it."""
        plan, top = self.plan, k * self.plan.side
        if j >= plan.tiles:
            return self._reduced(k, j - plan.tiles, block, factor if k + 1 == plan.tiles else None)
        if j > k:
            return blocks.strips(plan, f"U column {j}", top, 0, block)
        return blocks.strips(plan, f"diagonal {k}", top, 0, block) if k + 1 < plan.tiles else ()

    def _reduced(self, i: int, c: int, block: Array, factor: Array | None) -> Output:
        """With its diagonal tile's factor, a tile that nothing more is taken from becomes X's."""
        plan = self.plan
        if factor is None:
            yield from blocks.strips(plan, _REDUCED, i * plan.side, c * plan.side, block)
            return
        solution = lu.left_divide(factor, block, "U")
        for strip in blocks.strips(plan, _SOLUTION, i * plan.side, c * plan.side, solution):
            yield strip
            if i:
                yield blocks.moved(strip, RIGHT_FACTOR, rows=-i * plan.side)

    def _substitution(self, k: int) -> list[Round]:
        """Takes U[:k, k] X[k] from the rows above, which finishes row k - 1."""
        plan, product, diagonal = self.plan, self.plan.substitution_product(k), f"diagonal {k - 1}"

        def tiles(packet: Packet) -> list[tuple[int, int]]:
            i, c = blocks.tile_of(plan, packet)
            return [(i, x) for x in (range(plan.right_tiles) if packet.name == diagonal else [c])]

        def subtract(packets: list[Packet], patch: Patch) -> Output:
            received = blocks.by_name(packets)
            block = blocks.subtracted_from(received[_REDUCED], patch)
            factor = blocks.joined(received[diagonal]) if received[diagonal] else None
            return self._reduced(*blocks.tile_of(plan, received[_REDUCED][0]), block, factor)

        onto = Onto((_REDUCED, diagonal), tiles, subtract)
        title = f"substitution {plan.tiles - k}, "
        [step] = RingProduct(product, f"U column {k}", RIGHT_FACTOR, onto).rounds(title)
        return [blocks.with_addends(step, product, plan.side**2, plan, k)]

    def _product(self, patch: Patch, _: Window) -> Output:
        yield pack_patch(_PRODUCT, patch)

    def _to_tile(self, packet: Packet) -> Routed:
        i, c = blocks.tile_of(self.plan, packet)
        yield i * self.plan.right_tiles + c, packet

    def _compare(self, packets: Iterator[Packet]) -> Output:
        """Emits the tile of X without the probes, and notes the sizes that the verdict needs."""
        received = blocks.by_name(packets)
        b, x, product = (
            blocks.joined(received[name]) for name in (ORIGINAL_B, _SOLUTION, _PRODUCT)
        )
        top, left = (received[_SOLUTION][0].fields[name] for name in ("row", "column"))
        own = max(0, self.plan.right_columns - PROBES - left)
        with np.errstate(all="ignore"):
            yield largest(_RESIDUAL, b[:, :own] - product[:, :own])
            yield largest(_SIZE, x[:, :own])
            sizes = self.column_sizes[top : top + len(x)] if self.column_sizes else [1]
            yield largest(_CONDITION, x[:, own:] * np.array(sizes)[:, None])
        for strip in received[_SOLUTION] if own else ():
            yield Packet(_SOLUTION, strip.fields, (strip.array()[0, :, :own],))


def largest(name: str, values: Array) -> Note:
    size = float(np.abs(values).max(initial=0))
    return Note(name, -size if size < inf else -inf)  # NaN too


def _refuse_zero_pivot(notes: Notes) -> int:
    if SINGULAR in notes:
        raise SingularMatrixError(
            f"the matrix is singular: column {notes[SINGULAR] + 1} is 0, or depends on earlier ones"
        )
    return 0


def _judge(notes: Notes) -> int:
    condition, size = max(1, -notes[_CONDITION]), -notes[_SIZE]
    if condition >= _SINGULAR_CONDITION:
        raise SingularMatrixError(
            "the matrix is singular to working precision: its condition number is about "
            f"{condition:.0e}, so no digit of an answer would be sure"
        )
    if size == inf:
        raise InputError("the answer passes the range of float64; scale the input")
    residual = -notes[_RESIDUAL] / size if size else -notes[_RESIDUAL]
    notes.tell(
        Note(
            REMARK + "residual", f"residual {residual:.1e}, condition number about {condition:.0e}"
        )
    )
    warn_of_error(notes, condition * max(residual, lu.EPSILON))
    return 0


def warn_of_error(notes: Notes, relative_error: float) -> None:
    if relative_error > _DOUBTFUL_ERROR:
        digits = max(0, int(-log10(min(relative_error, 1))))
        text = f"the matrix is ill-conditioned: trust only about {digits} digits of the answer"
        notes.tell(Note(WARNING + "condition", text))
