"""All-pairs shortest paths by repeated (min,+) squaring of the adjacency matrix."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mrjobs.engine.steps.round import WARNING, Note, Notes, Output, Round
from mrjobs.errors import NegativeCycleError
from mrjobs.formats.records.patches import pack_coded
from mrjobs.kernels.algebra.coded import CodedPatch, decode
from mrjobs.planning.graphs.squaring import SquaringPlan
from mrjobs.rounds.algebra.minplus import CHANGED, MinPlusProduct

_NEGATIVE_CYCLE = "negative cycle"
DOUBTFUL_CYCLE = Note(
    WARNING + "rounding",
    "a cycle's weight is below 0 by less than the rounding error of float64, and counts as 0; "
    "weights with fewer digits are summed exactly",
)


def squaring_rounds(
    matrix: str, plan: SquaringPlan, vertices: Sequence[str], title: str = "squaring"
) -> list[Round]:
    """After t squarings, `matrix` holds the lightest walks of at most 2^t edges."""

    def finish(piece: CodedPatch) -> Output:
        piece, notes = checked_diagonal(piece, plan.rounding_error)
        return [*notes, pack_coded(matrix, piece)]

    def verdict(rounds_left: int, notes: Notes) -> int:
        raise_on_negative_cycle(notes, vertices)
        return 0 if CHANGED in notes else rounds_left

    rounds, product = (
        [],
        MinPlusProduct(plan.product, matrix, matrix, finish, plan.limit, plan.is_wanted),
    )
    for t in range(1, plan.squarings + 1):
        square = product.rounds(f"{title} {t}, ")
        square[-1].verdict = partial(verdict, (plan.squarings - t) * len(square))
        rounds += square
    return rounds


def raise_on_negative_cycle(notes: Notes, vertices: Sequence[str]) -> None:
    if _NEGATIVE_CYCLE in notes:
        raise NegativeCycleError(
            f"negative cycle: a walk from {vertices[notes[_NEGATIVE_CYCLE]]} back to itself "
            "weighs less than 0, so shortest paths do not exist"
        )


def checked_diagonal(piece: CodedPatch, rounding_error: float) -> tuple[CodedPatch, list[Note]]:
    """Notes a negative cycle, and clears an entry that only rounding may have put below 0."""
    offset = piece.row - piece.column
    diagonal = decode(replace(piece, values=piece.values.diagonal(offset)))
    if not (diagonal < 0).any():
        return piece, []
    surely_negative = np.flatnonzero(diagonal < -rounding_error)
    if len(surely_negative):
        return piece, [
            Note(_NEGATIVE_CYCLE, max(piece.row, piece.column) + int(surely_negative[0]))
        ]
    # Left in place, the error would double with every squaring.
    values = piece.values.copy()
    np.fill_diagonal(values[max(-offset, 0) :, max(offset, 0) :], 0)
    return replace(piece, values=values), [DOUBTFUL_CYCLE]
