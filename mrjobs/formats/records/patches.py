"""Parts of matrices as packets: patches of ordinary ones, and pieces of (min,+) ones."""

from typing import Any

from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.grid import Patch


def pack_patch(name: str, patch: Patch | CodedPatch, **fields: Any) -> Packet:
    arrays = (patch.values,) if patch.positions is None else (patch.values, patch.positions)
    return Packet(name, {"row": patch.row, "column": patch.column, **fields}, arrays)


def unpack_patch(packet: Packet) -> Patch:
    positions = packet.array(1) if len(packet.arrays) > 1 else None
    return Patch(packet.fields["row"], packet.fields["column"], packet.array(), positions)


def pack_coded(name: str, piece: CodedPatch, **fields: Any) -> Packet:
    return pack_patch(name, piece, low=piece.low, span=piece.span, **fields)


def unpack_coded(packet: Packet) -> CodedPatch:
    patch, fields = unpack_patch(packet), packet.fields
    return CodedPatch(
        patch.row, patch.column, patch.values, fields["low"], fields["span"], patch.positions
    )
