"""The entries of scipy's sparse matrices."""

from collections.abc import Iterator
from typing import Any

from mrjobs.kernels.grid import Patch

_WORDS_IN_A_SCATTERED_ENTRY = 4  # its value, its row, its column, and room to sort them


def without_padding(matrix: Any) -> Any:
    """Return a scipy sparse matrix in COO form, without the zeros that only pad its storage.

    BSR stores whole blocks and DIA whole diagonals, so their zeros are no entries, and no edges.
    A zero that another format stores was put there, and stays.
    """
    entries = matrix.tocoo()
    has_blocks = matrix.format == "bsr" and matrix.blocksize != (1, 1)
    if has_blocks or matrix.format == "dia":
        entries.eliminate_zeros()
    return entries


def in_batches(scattered: Patch, entries: int) -> Iterator[Patch]:
    """Split scattered entries into patches that each weigh as much as `entries` dense ones."""
    assert scattered.positions is not None
    batch = max(1, entries // _WORDS_IN_A_SCATTERED_ENTRY)
    for start in range(0, len(scattered.values), batch):
        chosen = slice(start, start + batch)
        yield Patch(0, 0, scattered.values[chosen], scattered.positions[:, chosen])
