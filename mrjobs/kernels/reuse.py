"""Lends the memory of large arrays that are gone to new ones of about their size.

The system clears every page that it hands out, which takes longer than adding two tiles. A task or
a reader makes many arrays of one size in turn, so it can use the same pages each time. A block is
kept only until an array of another size is wanted, so the blocks never take more memory than the
arrays once took together.
"""

import threading
import weakref
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from mrjobs.kernels.arrays import Array

_LEAST_LENT_BYTES = 2**19  # malloc reuses smaller blocks by itself
_MOST_LOANS = 8  # an older block is freed with its array, as usual
_MOST_SLACK = 1 / 8  # of an array's size, by which its block may be larger


class _Loan(NamedTuple):
    """This is a block of bytes, and the array that keeps it in use."""

    block: Array
    borrower: "weakref.ref[Array]"

    @property
    def is_over(self) -> bool:
        return self.borrower() is None


class _Lender:
    """A lender remembers its latest loans. Several threads may borrow from it."""

    def __init__(self) -> None:
        self._loans: deque[_Loan] = deque(maxlen=_MOST_LOANS)
        self._lock = threading.Lock()

    def lend(self, size_bytes: int) -> Array:
        """Return so many bytes, which no other array uses."""
        with self._lock:
            block = self._returned_block(size_bytes)
            if block is None:
                self._loans = deque((loan for loan in self._loans if not loan.is_over), _MOST_LOANS)
                block = np.empty(size_bytes, np.uint8)
            # With a memoryview between the two, views refer to the borrower and not to the block.
            borrower = np.frombuffer(block.data, np.uint8, size_bytes)
            self._loans.append(_Loan(block, weakref.ref(borrower)))
            return borrower

    def _returned_block(self, size_bytes: int) -> Array | None:
        """Take back an unused block of about this size, if there is one."""
        for index, loan in enumerate(self._loans):
            if loan.is_over and size_bytes <= len(loan.block) <= size_bytes * (1 + _MOST_SLACK):
                del self._loans[index]
                return loan.block
        return None


_LENDER: ContextVar[_Lender | None] = ContextVar("lender", default=None)


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Let `empty` reuse memory in this context. The outermost one frees the unused blocks."""
    token = _LENDER.set(_LENDER.get() or _Lender())
    try:
        yield
    finally:
        _LENDER.reset(token)


def empty(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Return an array as `np.empty` does. Within `reusing_memory`, its pages may be reused."""
    lender = _LENDER.get()
    entry = np.dtype(dtype)
    size_bytes = prod(shape) * entry.itemsize
    if lender is None or size_bytes < _LEAST_LENT_BYTES or entry.hasobject:
        return np.empty(shape, entry)
    return lender.lend(size_bytes).view(entry).reshape(shape)
