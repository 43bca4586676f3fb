"""Which x of a list are in a triple x + y = z, over the whole range of int64."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import gcd

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array

_LOWEST, _HIGHEST = -(2**63), 2**63 - 1
_PAIRS_A_CALL = 2**25  # at least; a search stops between calls
_LEAST_ROWS_A_CALL = 1024
# A convolution costs about this many pair tests for each value in its range, and this many bytes.
_CONVOLUTION_EFFORT, _CONVOLUTION_BYTES = 150, 64
_EXACT_CONVOLUTION = 2**40  # the product of the two norms, up to which rounding stays far below 1/2
_TWIN_MARKS = 2**22 - 3  # a prime


@dataclass(frozen=True)
class Sublist:
    """Distinct values in order, and how often each occurs."""

    values: Array
    counts: Array

    @staticmethod
    def of(values: Array) -> "Sublist":
        return Sublist(*np.unique(values, return_counts=True))

    @staticmethod
    def merged(parts: Iterable["Sublist"]) -> "Sublist":
        values, counts = map(
            np.concatenate, zip(*((p.values, p.counts) for p in parts), strict=True)
        )
        order = np.argsort(values, kind="stable")
        values = values[order]
        firsts = np.flatnonzero(np.insert(values[1:] != values[:-1], 0, True))
        return Sublist(values[firsts], np.add.reduceat(counts[order].astype(np.int64), firsts))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice) -> "Sublist":
        return Sublist(self.values[part], self.counts[part])

    @property
    def head(self) -> int:
        return int(self.values[0])

    @property
    def tail(self) -> int:
        return int(self.values[-1])

    def between(self, low: int, high: int) -> "Sublist":
        if low > _HIGHEST or high < _LOWEST:
            return self[:0]
        start = np.searchsorted(self.values, max(low, _LOWEST))
        return self[start : np.searchsorted(self.values, min(high, _HIGHEST), "right")]

    def complemented(self) -> "Sublist":
        """Each v as -v - 1, which unlike -v always fits."""
        return Sublist(~self.values[::-1], self.counts[::-1].copy())

    def counts_of(self, values: Array, valid: Array) -> Array:
        places = np.searchsorted(self.values, values).clip(max=len(self) - 1)
        return np.where(valid & (self.values[places] == values), self.counts[places], 0)


def added(a: Array, b: Array | int) -> tuple[Array, Array]:
    """The wrapped sums, and which of them are true ones."""
    sums = a + np.asarray(b, np.int64)
    return sums, ((sums ^ a) & (sums ^ b)) >= 0


def pairs_summing(
    x: Sublist, y: Sublist, z: Sublist, carry: int, memory_bytes: int
) -> Iterator[tuple[Sublist, Array]]:
    """Runs of X in order, with the number of pairs of positions for which x + y = z + carry.
    Values that can have none are left out. `carry` is 0 or 1."""
    x = x.between(z.head + carry - y.tail, z.tail + carry - y.head)
    if not len(x):
        return
    y = y.between(z.head + carry - x.tail, z.tail + carry - x.head)
    z = z.between(x.head + y.head - carry, x.tail + y.tail - carry) if len(y) else y
    if not len(z):
        return
    if (pairs := _by_convolution(x, y, z, carry, memory_bytes)) is not None:
        yield x, pairs
        return
    count = _with_numpy if native.implementation() == "numpy" else _with_c
    rows, threads = max(_LEAST_ROWS_A_CALL, _PAIRS_A_CALL // len(y)), native.thread_count()
    rows = min(rows, max(_LEAST_ROWS_A_CALL, -(-len(x) // threads)))
    for first in range(0, len(x), rows * threads):
        run = x[first : first + rows * threads]
        parts = [run.values[start : start + rows] for start in range(0, len(run), rows)]
        yield run, np.concatenate(native.run_parallel(lambda v: count(v, y, z, carry), parts))


def _with_c(x: Array, y: Sublist, z: Sublist, carry: int) -> Array:
    y = y.between(z.head + carry - int(x[-1]), z.tail + carry - int(x[0]))
    pairs, residues = np.zeros(len(x), np.int64), np.empty(len(x) + len(y), np.uint16)
    lists = x, len(x), y.values, y.counts, len(y), z.values, z.counts, len(z)
    native.call("pairs_summing", *lists, carry, residues, pairs)
    return pairs


def _with_numpy(x: Array, y: Sublist, z: Sublist, carry: int) -> Array:
    """The twin: the same test of residues, for a whole list at a time."""
    prime = _TWIN_MARKS if len(z) > 2**8 else 4093
    marks, pairs = np.zeros((2, prime), bool), np.zeros(len(x), np.int64)
    marks[:, (z.values % prime + carry) % prime] = True
    residues = y.values % prime
    for i, value in enumerate(x.tolist()):
        hits = np.flatnonzero(marks.reshape(-1)[value % prime :].take(residues))
        if len(hits):
            pairs[i] = y.counts[hits] @ partner_counts(value, y.values[hits], z, carry)
    return pairs


def partner_counts(x: int, y: Array, z: Sublist, carry: int) -> Array:
    """For each y, how often Z has x + y - carry."""
    low, high = _LOWEST + carry - x, _HIGHEST + carry - x
    fits = (y >= max(low, _LOWEST)) & (y <= min(high, _HIGHEST))
    return z.counts_of(y + np.int64(x) - carry, fits)


def _by_convolution(
    x: Sublist, y: Sublist, z: Sublist, carry: int, memory_bytes: int
) -> Array | None:
    """If Y and Z lie in a narrow range, or in one with a common step."""
    spans = y.tail - y.head, z.tail - z.head
    if len(x) < _CONVOLUTION_EFFORT or sum(spans) > _HIGHEST:
        return None
    step = gcd(*(int(np.gcd.reduce(np.diff(s.values[:64]), initial=0)) for s in (y, z))) or 1
    size = 1 << (sum(spans) // step).bit_length()
    if size * _CONVOLUTION_EFFORT > len(x) * len(y) or size * _CONVOLUTION_BYTES > memory_bytes:
        return None
    if np.linalg.norm(y.counts) * np.linalg.norm(z.counts) > _EXACT_CONVOLUTION:
        return None
    spectrum = np.ones(size // 2 + 1, np.complex128)
    for offsets, counts in (y.tail - y.values, y.counts), (z.values - z.head, z.counts):
        places, remainders = np.divmod(offsets, step)
        if remainders.any():
            return None
        spectrum *= np.fft.rfft(np.bincount(places, counts), size)
    by_difference = np.rint(np.fft.irfft(spectrum, size)).astype(np.int64)
    # Entry d counts the pairs with z - y = z.head - y.tail + d * step.
    places, remainders = np.divmod(x.values - x.head + (x.head - carry - z.head + y.tail), step)
    return np.where(remainders == 0, by_difference[places], 0)
