"""Patches of ordinary matrices, and coded patches of (min,+) ones, as packets."""

from typing import Any

from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.algebra.coded import CodedPatch
from mrjobs.kernels.grid import Patch


def pack_patch(name: str, patch: Patch | CodedPatch, **fields: Any) -> Packet:
    """Return a packet that holds a patch, its place, and any further `fields`."""
    arrays = (patch.values,) if patch.positions is None else (patch.values, patch.positions)
    return Packet(name, {"row": patch.row, "column": patch.column, **fields}, arrays)


def unpack_patch(packet: Packet) -> Patch:
    """Return the patch that `pack_patch` put in a packet."""
    positions = packet.array(1) if len(packet.arrays) > 1 else None
    return Patch(packet.fields["row"], packet.fields["column"], packet.array(), positions)


def pack_coded(name: str, patch: CodedPatch, **fields: Any) -> Packet:
    """Return a packet that holds a coded patch, its place, its coding and any further `fields`."""
    return pack_patch(name, patch, low=patch.low, span=patch.span, **fields)


def unpack_coded(packet: Packet) -> CodedPatch:
    """Return the coded patch that `pack_coded` put in a packet."""
    patch = unpack_patch(packet)
    fields = packet.fields
    return CodedPatch(
        patch.row, patch.column, patch.values, fields["low"], fields["span"], patch.positions
    )
