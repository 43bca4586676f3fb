"""The round that states a determinant, once the elimination has multiplied its pivots."""

from collections.abc import Iterator

from mrjobs.engine.steps.round import WARNING, Everything, Note, Output, Round, Routed
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.results.answer import AnswerLine, answer_packets
from mrjobs.formats.values.formatting import format_number
from mrjobs.kernels.algebra.determinant import Determinant
from mrjobs.kernels.algebra.lu import EPSILON
from mrjobs.planning.algebra.lu import LUPlan
from mrjobs.planning.budget import KIB, Cost
from mrjobs.rounds.algebra.pivoting import PRODUCT
from mrjobs.rounds.algebra.solving import DOUBTFUL_ERROR, ill_conditioned

_MAY_BE_ZERO = Note(
    WARNING + "determinant",
    "a pivot is no larger than its rounding error: the matrix may be singular, and this "
    "determinant only noise",
)
_MAY_NOT_BE_ZERO = Note(
    WARNING + "determinant",
    "a pivot came out as 0: the matrix may be singular, or rounding may have lost a small "
    "determinant",
)
_NO_SURE_DIGIT = Note(
    WARNING + "determinant",
    "the matrix is so ill-conditioned that it may be singular, and this determinant only noise",
)
# Beyond this estimate of the relative error, not even the determinant's sign is sure.
_HOPELESS_ERROR = 0.01


def determinant_round(plan: LUPlan, has_zero_line: bool) -> Round:
    """Return the round that turns the product of the pivots into the answer.

    With a row or a column of zeros, the determinant is 0 whatever the rounding.
    """

    def route(packet: Packet) -> Routed:
        if packet.name == PRODUCT:
            yield 0, packet

    def work(packets: Iterator[Packet]) -> Output:
        fields = next(packets).fields
        determinant = Determinant(**fields["determinant"])
        if has_zero_line:
            determinant = Determinant(real=0.0)
        else:
            yield from _doubts(plan.n, fields["smallest"], fields.get("condition", 1))
        yield from answer_packets(_answer(determinant, plan.dtype))

    cost = Cost(machines=1, memory_bytes=KIB, shuffle_bytes=KIB, operations=1)
    return Round("determinant", cost, route, work, Everything())


def _doubts(n: int, smallest_pivot: float, condition: float) -> list[Note]:
    """Return the warning for a determinant that rounding may have spoiled, if it is one."""
    pivot_rounding_error = 4 * max(n, 32) * EPSILON
    relative_error = condition * EPSILON
    if smallest_pivot == 0:
        return [_MAY_NOT_BE_ZERO]
    if smallest_pivot < pivot_rounding_error:
        return [_MAY_BE_ZERO]
    if relative_error > _HOPELESS_ERROR:
        return [_NO_SURE_DIGIT]
    if relative_error > DOUBTFUL_ERROR:
        return [ill_conditioned(relative_error)]
    return []


def _answer(determinant: Determinant, dtype: str) -> list[AnswerLine]:
    real, imaginary = map(_as_text, determinant.parts())
    if dtype == "complex128":
        sign = format_number(determinant.sign)
        joint = "" if imaginary.startswith("-") else "+"
        value = f"{real}{joint}{imaginary}j"
    else:
        sign = format_number(determinant.sign.real)
        value = real
    return [["sign", sign], ["log10_abs", determinant.log10_abs], ["det", value]]


def _as_text(part: float | str) -> str:
    return part if isinstance(part, str) else format_number(part)
