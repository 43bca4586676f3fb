"""An estimate of the condition number that travels along with an elimination.

It solves W U = C for a few random rows C, a tile column at a time as U appears, so it adds no round
and keeps no factor. Each column of C is as large as that column of U, which is also the scale of
the rounding errors there. So the units of a column do not matter, and growth in U counts. The
estimate is the largest entry of W, after each of its tiles is divided by L's diagonal tile.

For each tile column, a packet of *sums* holds W U over the tile rows so far, and in a last row the
largest size in each column of U.
"""

from math import inf

import numpy as np

from mrjobs.formats.records.packets import Packet
from mrjobs.kernels.algebra import lu
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.planning.algebra.lu import PROBE_ROWS, LUPlan

SOLVED_PROBES = "solved probes"  # the panel's tile of W
NEXT_SUMS = "probe sums of the next panel"
LATER_SUMS = "probe sums"


def solve_probes(top: int, factor: Array, sums: list[Packet]) -> tuple[Packet, float]:
    """Return the tile of W for the panel at `top`, and the condition number that it shows.

    `sums` has the packet of the panel's tile column, except in the first panel.
    """
    products, column_sizes = _unpacked(sums, factor)
    for strip in row_strips(factor):
        upper = np.triu(factor[strip], strip.start)
        column_sizes = np.maximum(column_sizes, np.abs(upper).max(axis=0))
    probes = lu.random_probes(np.random.default_rng(top), (PROBE_ROWS, len(factor)))
    with np.errstate(all="ignore"):
        solved = lu.right_divide(probes * column_sizes - products, factor, "U")
        size = float(np.abs(lu.right_divide(solved, factor, "L")).max())
    packet = Packet(SOLVED_PROBES, {"row": top, "column": top}, (np.ascontiguousarray(solved),))
    return packet, size if size < inf else inf  # which NaN is not


def updated_sums(
    plan: LUPlan, k: int, j: int, upper: Array, received: dict[str, list[Packet]]
) -> Packet:
    """Return the sums of tile column j, with the tile of U in panel k's row taken in."""
    products, column_sizes = _unpacked(received[LATER_SUMS], upper)
    for strip in row_strips(upper):
        column_sizes = np.maximum(column_sizes, np.abs(upper[strip]).max(axis=0))
    with np.errstate(all="ignore"):
        products = products + received[SOLVED_PROBES][0].array() @ upper
    name = NEXT_SUMS if j == k + 1 else LATER_SUMS
    fields = {"row": (k + 1) * plan.side, "column": j * plan.side}
    return Packet(name, fields, (np.vstack([products, column_sizes]),))


def _unpacked(sums: list[Packet], tile: Array) -> tuple[Array, Array]:
    """Return the products and the column sizes so far, which are 0 before the first packet."""
    width = tile.shape[1]
    if not sums:
        return np.zeros((PROBE_ROWS, width), tile.dtype), np.zeros(width)
    values = sums[0].array()
    return values[:PROBE_ROWS], values[PROBE_ROWS].real
