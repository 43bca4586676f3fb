"""Dense tiles as packets, for the rounds of LU. A tile travels as strips of its rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mrjobs.engine.steps.round import Round
from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch
from mrjobs.planning.algebra.lu import LUPlan
from mrjobs.planning.algebra.matmul import RecursionPlan


def strips(
    plan: LUPlan, name: str, row: int, column: int, block: Array, rows: Array | None = None
) -> Iterator[Packet]:
    """With `rows`, the block's rows are scattered ones, and those are their numbers."""
    height = plan.strip_height(block.shape[1])
    for top in range(0, len(block), height):
        numbers = () if rows is None else (rows[top : top + height],)
        fields = {"row": row + top, "column": column}
        yield Packet(name, fields, (block[None, top : top + height], *numbers))


def moved(packet: Packet, name: str, rows: int = 0, columns: int = 0) -> Packet:
    """The same strip under another name, so much further down and to the right."""
    fields = packet.fields
    return packet.renamed(name, row=fields["row"] + rows, column=fields["column"] + columns)


def as_result(packet: Packet, name: str, dtype: Any = None) -> Packet:
    """Without the axis of layers."""
    values = packet.array()[0]
    return Packet(name, packet.fields, (values if dtype is None else values.real.astype(dtype),))


def by_name(packets: Iterable[Packet]) -> dict[str, list[Packet]]:
    """Each name's strips, from the top down."""
    groups = defaultdict(list)
    for packet in sorted(packets, key=lambda packet: packet.fields["row"]):
        groups[packet.name].append(packet)
    return groups


def joined(packets: list[Packet]) -> Array:
    """The block that consecutive strips make up. It must not be changed."""
    blocks = [packet.array()[0] for packet in packets]
    return blocks[0] if len(blocks) == 1 else np.vstack(blocks)


def tile_of(plan: LUPlan, packet: Packet) -> tuple[int, int]:
    return packet.fields["row"] // plan.side, packet.fields["column"] // plan.side


def subtracted_from(tile: list[Packet], product: Patch, replaced: Iterable[Packet] = ()) -> Array:
    """A tile, with some rows replaced, less a product that may be padded and is overwritten."""
    block = product.values[0, :, : tile[0].arrays[0].shape[-1]]
    rows = [(packet.array(1), packet.array()[0] - block[packet.array(1)]) for packet in replaced]
    for strip in tile:
        values = strip.array()[0]
        target = block[strip.fields["row"] - tile[0].fields["row"] :][: len(values)]
        np.subtract(values, target, out=target)
    for numbers, values in rows:
        block[numbers] = values
    return block


def with_addends(
    step: Round, product: RecursionPlan, extra_words: int, plan: LUPlan, panel: int
) -> Round:
    """A product's round, knowing that each machine also gets a tile and up to `extra_words`."""
    height, _, width = product.tile
    addends = step.cost.machines * (height * width + extra_words) * plan.word
    step.revise(
        memory_bytes=plan.memory_bytes,
        received_words=step.cost.received_words + height * width + extra_words,
        shuffle_bytes=step.cost.shuffle_bytes + addends,
        carried_bytes=plan.stored_bytes(panel),
    )
    return step
