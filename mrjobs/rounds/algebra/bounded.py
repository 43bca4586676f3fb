"""The (min,+) product by the method that the plan chose, and the rounds of the bounded method.

The bounded method requires small integers. It turns them into polynomials in one round, multiplies
those with the rounds of the ordinary product, and reads off the least exponents. So it costs an
ordinary product for each value that a sum can take.
"""

from collections.abc import Iterator

from mrjobs.engine.steps.round import Output, Round, Routed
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
    """Return the rounds of a product whose factors' pieces each lie in a cell of `choice.grid`."""
    if choice.bounded:
        return _bounded_rounds(choice.bounded, left, right, finish, title)
    assert choice.tiled
    return MinPlusProduct(choice.tiled, left, right, finish).rounds(title)


def _bounded_rounds(
    plan: BoundedPlan, left: str, right: str, finish: Finish, title: str
) -> list[Round]:
    """Return a round to polynomials, and then the ring product, which ends with the exponents."""
    points = plan.recursion.ring.layers
    prime = plan.recursion.ring.moduli[0]
    grids = {left: plan.recursion.grid(LEFT), right: plan.recursion.grid(RIGHT)}
    ranges = {left: plan.ranges[LEFT], right: plan.ranges[RIGHT]}
    least_sum = ranges[left][0] + ranges[right][0]

    def route(packet: Packet) -> Routed:
        """Send a piece to the machine for its factor and cell."""
        machine = grids[packet.name].number(packet.fields["row"], packet.fields["column"])
        if packet.name == right:
            machine += grids[left].cell_count
        yield machine, packet

    def encode(packets: Iterator[Packet]) -> Output:
        """Emit the cell, with x^a for each entry a."""
        received = list(packets)
        name = received[0].name
        pieces = [unpack_coded(packet) for packet in received]
        cell = grids[name].cell(pieces[0].row, pieces[0].column)
        low, high = ranges[name]
        entries = coded.decode(coded.minimum(pieces, cell))
        layers = polynomials.evaluate(entries, low, high, points, prime)
        yield pack_patch(name, Patch(cell.row, cell.column, layers))

    def decode(patch: Patch, _: Window) -> Output:
        entries = polynomials.least_exponents(patch.values, least_sum, prime)
        piece = coded.encode(patch.row, patch.column, entries)
        return finish(piece) if piece else []

    encoding = Round(
        f"{title}to polynomials", plan.encoding_cost(), route, encode, reads=(left, right)
    )
    return [encoding, *RingProduct(plan.recursion, left, right, decode).rounds(title)]
