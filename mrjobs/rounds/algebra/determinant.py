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

_DOUBTFUL = Note(
    WARNING + "determinant",
    "a pivot is no larger than its rounding error: the matrix may be singular, and this "
    "determinant only noise",
)


def determinant_round(plan: LUPlan) -> Round:
    """Return the round that turns the product of the pivots into the answer."""
    pivot_rounding_error = 4 * max(plan.n, 32) * EPSILON

    def route(packet: Packet) -> Routed:
        if packet.name == PRODUCT:
            yield 0, packet

    def work(packets: Iterator[Packet]) -> Output:
        fields = next(packets).fields
        if 0 < fields["smallest"] < pivot_rounding_error:
            yield _DOUBTFUL
        yield from answer_packets(_answer(Determinant(**fields["determinant"]), plan.dtype))

    cost = Cost(machines=1, memory_bytes=KIB, shuffle_bytes=KIB, operations=1)
    return Round("determinant", cost, route, work, Everything())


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
