"""The (min,+) product by either method; for small integers, through the matrix product."""

from collections.abc import Iterator

from mrjobs.engine.steps.round import Output, Round
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch, unpack_coded
from mrjobs.kernels.algebra import coded, polynomials
from mrjobs.kernels.grid import Patch, Window
from mrjobs.planning.algebra.product_choice import BoundedPlan, ProductChoice
from mrjobs.planning.tiling import LEFT, RIGHT
from mrjobs.rounds.algebra.matmul import RingProduct
from mrjobs.rounds.algebra.minplus import Finish, MinPlusProduct


def product_rounds(
    choice: ProductChoice, left: str, right: str, finish: Finish, title: str = ""
) -> list[Round]:
    """The factors' pieces must each lie in a cell of `choice.grid`."""
    if choice.bounded:
        return _bounded_rounds(choice.bounded, left, right, finish, title)
    assert choice.tiled
    return MinPlusProduct(choice.tiled, left, right, finish).rounds(title)


def _bounded_rounds(
    plan: BoundedPlan, left: str, right: str, finish: Finish, title: str
) -> list[Round]:
    """A round to polynomials, then the ring product, whose last round takes least exponents."""
    moduli = plan.recursion.ring.moduli
    grids = {left: plan.recursion.grid(LEFT), right: plan.recursion.grid(RIGHT)}
    ranges = {left: plan.ranges[LEFT], right: plan.ranges[RIGHT]}

    def route(packet: Packet) -> Iterator[tuple[int, Packet]]:
        """A piece goes to the machine for (factor, cell)."""
        cell = grids[packet.name].number(packet.fields["row"], packet.fields["column"])
        yield cell + (grids[left].cell_count if packet.name == right else 0), packet

    def encode(packets: Iterator[Packet]) -> Output:
        """Emits the cell, with x^a for each entry a."""
        received = list(packets)
        name, parts = received[0].name, list(map(unpack_coded, received))
        cell = grids[name].cell(parts[0].row, parts[0].column)
        low, high = ranges[name]
        entries = coded.decode(coded.minimum(parts, cell))
        layers = polynomials.evaluate(entries, low, high, len(moduli), moduli[0])
        yield pack_patch(name, Patch(cell.row, cell.column, layers))

    def decode(patch: Patch, _: Window) -> Output:
        low = ranges[left][0] + ranges[right][0]
        entries = polynomials.least_exponents(patch.values, low, moduli[0])
        piece = coded.encode(patch.row, patch.column, entries)
        return finish(piece) if piece else []

    encoding = Round(
        f"{title}to polynomials", plan.encoding_cost(), route, encode, reads=(left, right)
    )
    return [encoding, *RingProduct(plan.recursion, left, right, decode).rounds(title)]
