"""Orthogonal pairs among vectors of bits, packed a row each into 32-bit words."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array, row_strips

WORD_BITS = 32
BLOCK_ROWS = 512
_BLOCK_BYTES = BLOCK_ROWS // 8
_WORDS_A_CALL = 2**28  # pairs of vectors times their words; a search stops between calls
_LEAST_ROWS_A_CALL = 1024


def packed(bits: Array, first_column: int = 0) -> Array:
    """Rows of 0 and 1 as words, starting with the word that holds `first_column`."""
    before = first_column % WORD_BITS
    padded = np.pad(bits.astype(bool), [(0, 0), (before, -(before + bits.shape[1]) % WORD_BITS)])
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u4")


def orthogonal_counts(a: Array, b: Array) -> Iterator[tuple[int, Array]]:
    """Runs of A in order: the first row, and how many rows of B each is orthogonal to."""
    is_c = native.implementation() != "numpy"
    columns = _bit_columns(b) if is_c else b
    threads = native.thread_count()
    rows = max(_LEAST_ROWS_A_CALL, min(_WORDS_A_CALL // b.size, -(-len(a) // threads)))
    for first in range(0, len(a), rows * threads):
        run = a[first : first + rows * threads]
        parts = [run[start : start + rows] for start in range(0, len(run), rows)]
        count = _with_c if is_c else _with_numpy
        yield first, np.concatenate(native.run_parallel(partial(count, columns), parts))


def orthogonal_rows(vector: Array, b: Array) -> Array:
    return np.flatnonzero(~(b & vector).any(axis=1))


def _bit_columns(b: Array) -> Array:
    blocks, width = -(-len(b) // BLOCK_ROWS), b.shape[1] * WORD_BITS
    columns = np.zeros((blocks, width + 1, _BLOCK_BYTES), np.uint8)
    for block in range(blocks):
        rows = b[block * BLOCK_ROWS : (block + 1) * BLOCK_ROWS]
        bits = np.unpackbits(rows.view(np.uint8), axis=1, bitorder="little")
        columns[block, :width, : -(-len(rows) // 8)] = np.packbits(bits.T.copy(), axis=1)
    columns[-1, width] = np.packbits(np.arange(BLOCK_ROWS) >= len(rows))
    return columns


def _with_c(columns: Array, a: Array) -> Array:
    counts, size = np.zeros(len(a), np.int64), 4 * columns[0].size
    room = np.empty(size + _BLOCK_BYTES, np.uint8)
    table = room[-room.ctypes.data % _BLOCK_BYTES :]  # each entry in one cache line
    arguments = a, *a.shape, columns, len(columns), table, counts
    native.call("orthogonal_counts", native.instruction_set(), *arguments)
    return counts


def _with_numpy(b: Array, a: Array) -> Array:
    """The twin, pair by pair."""
    counts = np.empty(len(a), np.int64)
    for band in row_strips(a[:, :1], max(1, 2**16 // len(b))):
        shared = a[band, :1] & b[:, 0]
        for word in range(1, a.shape[1]):
            shared |= a[band, word, None] & b[:, word]
        counts[band] = len(b) - np.count_nonzero(shared, axis=1)
    return counts
