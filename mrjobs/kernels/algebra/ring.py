"""Sums and products of ordinary matrices, with BLAS doing the work even for exact integers.

A patch's values have a leading axis of layers. Floats and complex numbers have one, and so have
integers that provably stay exact in a float type. Other integers have a layer of residues for each
of several moduli, small enough that products of residues are exact in float64.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.grid import Patch, Window

# Moduli are below this: over 2048 products of residues then add up exactly in float64, and three
# moduli cover 64 bits.
MODULUS_LIMIT = 4_000_000

_EXACT_SUM = 2**53 - 2 * MODULUS_LIMIT
_BAND_BYTES = 2**20
# Scattered entries stay so while they fill less than this fraction of their window.
_SPARSE = 16

Term = tuple[int, Patch]  # a coefficient, and what it multiplies


@dataclass(frozen=True)
class Ring:
    dtype: str
    moduli: list[int] = field(default_factory=list)
    # Whether absent entries may be skipped. They may not next to NaN or inf: 0 * inf is NaN.
    skips_zeros: bool = True

    @property
    def layers(self) -> int:
        return max(1, len(self.moduli))

    @property
    def entry_bytes(self) -> int:
        """For residues this includes a share of the float64 copies that one layer needs."""
        return 4 * len(self.moduli) + 4 if self.moduli else np.dtype(self.dtype).itemsize

    def encode(self, values: Array) -> Array:
        if not self.moduli:
            return values.astype(self.dtype, copy=False)[None]
        integers = values.astype(np.int64, copy=False)
        layers = np.empty((len(self.moduli), *values.shape), self.dtype)
        for layer, modulus in zip(layers, self.moduli, strict=True):
            for band in row_strips(layer):
                # numpy vectorises // by a scalar, but not %.
                remainders = integers[band] - integers[band] // modulus * modulus
                layer[band] = reduced(remainders.astype(np.float64), modulus)
        return layers

    def combine(self, terms: Sequence[Term], window: Window, divisor: int = 1) -> Patch:
        """The sum of `terms`, which lie inside `window`, divided by `divisor`."""
        whole = self.layers, window.height, window.width
        if len(terms) == 1 and terms[0][0] == divisor and terms[0][1].values.shape == whole:
            return terms[0][1]
        if divisor == 1 and self._are_sparse([patch for _, patch in terms], window):
            return _concatenated(terms, window)
        result = np.empty(whole, self.dtype)

        def fill(task: tuple[int, slice]) -> None:
            layer, rows = task
            for band in row_strips(result[layer, rows], _BAND_BYTES // result.itemsize):
                top = window.row + rows.start + band.start
                self._fill(result[layer, rows][band], top, window.column, terms, layer, divisor)

        parts = native.thread_count() if result.nbytes > 2 * _BAND_BYTES else 1
        shares = list(row_strips(result[0], -(-result[0].size // parts) + window.width - 1))
        native.run_parallel(fill, [(layer, rows) for layer in range(whole[0]) for rows in shares])
        self._add_scattered(result, window, terms, divisor)
        return Patch(window.row, window.column, result)

    def multiply(
        self, left: Sequence[Term], right: Sequence[Term], tiles: Sequence[Window]
    ) -> Patch:
        """The product of two sums, which lie in the two `tiles`."""
        a, b = self.combine(left, tiles[0]), self.combine(right, tiles[1])
        if a.positions is not None and b.positions is not None:
            most = tiles[0].height * tiles[1].width // _SPARSE
            if product := _sparse_product(a, b, tiles[0].width, most):
                return product
        a, b = dense(a, tiles[0]), dense(b, tiles[1])
        if not self.moduli:
            with np.errstate(all="ignore"):
                return Patch(a.row, b.column, (a.values[0] @ b.values[0])[None])
        values = np.empty((len(self.moduli), tiles[0].height, tiles[1].width), self.dtype)
        for layer, modulus in enumerate(self.moduli):
            values[layer] = modular_product(a.values[layer], b.values[layer], modulus)
        return Patch(a.row, b.column, values)

    def _are_sparse(self, patches: list[Patch], window: Window) -> bool:
        if self.moduli or not self.skips_zeros or any(p.positions is None for p in patches):
            return False
        return sum(p.values.size for p in patches) * _SPARSE <= window.height * window.width

    def _fill(
        self, out: Array, top: int, left: int, terms: Sequence[Term], layer: int, divisor: int
    ) -> None:
        """Set a band of one layer, whose corner is (top, left), to the sum of the dense terms."""
        modulus = self.moduli[layer] if self.moduli else 0
        total = np.empty(out.shape) if modulus else out
        total.fill(0)
        for coefficient, patch in terms:
            if patch.positions is not None:
                continue
            rows = slice(max(top - patch.row, 0), max(top + len(out) - patch.row, 0))
            values = patch.values[layer, rows]
            target = total[max(patch.row - top, 0) :, patch.column - left :]
            target = target[: len(values), : values.shape[1]]
            with np.errstate(invalid="ignore", over="ignore"):
                if abs(coefficient) == 1:
                    (np.add if coefficient == 1 else np.subtract)(target, values, out=target)
                elif modulus:
                    target += reduced(values.astype(np.float64) * (coefficient % modulus), modulus)
                else:
                    target += coefficient * values
        if modulus:
            scale = pow(divisor, -1, modulus)
            out[:] = reduced(total if scale == 1 else reduced(total, modulus) * scale, modulus)
        elif divisor != 1:
            out /= divisor

    def _add_scattered(
        self, result: Array, window: Window, terms: Sequence[Term], divisor: int
    ) -> None:
        for coefficient, patch in terms:
            if patch.positions is None:
                continue
            rows, columns = patch.places()
            places = (rows - window.row) * window.width + columns - window.column
            if not self.moduli:
                with np.errstate(invalid="ignore", over="ignore"):
                    factor = coefficient if divisor == 1 else coefficient / divisor
                    addends = patch.values[0] if factor == 1 else patch.values[0] * factor
                    np.add.at(result.reshape(-1), places, addends)
                continue
            places, which = np.unique(places, return_inverse=True)
            for flat, values, modulus in zip(
                result.reshape(len(result), -1), patch.values, self.moduli, strict=True
            ):
                factor = coefficient * pow(divisor, -1, modulus) % modulus
                sums = reduced(np.bincount(which, values), modulus)
                flat[places] = reduced(flat[places] + sums * factor, modulus)


def reduced(values: Array, modulus: int) -> Array:
    """Reduce float64 integers, in place, to residues of at most modulus / 2 + 1 in size."""
    for band in row_strips(values):
        multiples = np.rint(values[band] * (1 / modulus))
        multiples *= modulus
        values[band] -= multiples
    return values


def modular_product(a: Array, b: Array, modulus: int) -> Array:
    """The product of matrices of residues, in as many parts as keep its sums exact."""
    depth = _EXACT_SUM // (modulus // 2 + 2) ** 2
    total = None
    for start in range(0, len(b), depth):
        left, right = a[:, start : start + depth], b[start : start + depth]
        part = left.astype(np.float64, copy=False) @ right.astype(np.float64, copy=False)
        total = reduced(part if total is None else np.add(part, total, out=part), modulus)
    assert total is not None
    return total


def dense(patch: Patch, window: Window) -> Patch:
    """Scattered entries of one layer, as a rectangle that fills `window`."""
    if patch.positions is None:
        return patch
    rows, columns = patch.places()
    values = np.zeros((1, window.height, window.width), patch.values.dtype)
    places = (rows - window.row) * window.width + columns - window.column
    np.add.at(values.reshape(-1), places, patch.values[0])
    return Patch(window.row, window.column, values)


def _concatenated(terms: Sequence[Term], window: Window) -> Patch:
    corner = np.array([[window.row], [window.column]])
    positions = np.hstack([np.stack(patch.places()) - corner for _, patch in terms])
    values = np.hstack([patch.values * coefficient for coefficient, patch in terms])
    return Patch(window.row, window.column, values, positions.astype(np.uint32))


def _sparse_product(a: Patch, b: Patch, depth: int, most: int) -> Patch | None:
    """Every product of two entries that meet, unless there are more than `most`."""
    assert a.positions is not None and b.positions is not None
    row_sizes = np.bincount(b.positions[0], minlength=depth)
    meetings = row_sizes[a.positions[1]]
    if meetings.sum() > most:
        return None
    from_a = np.repeat(np.arange(len(meetings)), meetings)
    row_ends = np.cumsum(row_sizes)[a.positions[1]]
    ranks = np.arange(len(from_a)) + np.repeat(row_ends - np.cumsum(meetings), meetings)
    from_b = np.argsort(b.positions[0], kind="stable")[ranks]
    positions = np.stack([a.positions[0, from_a], b.positions[1, from_b]])
    return Patch(a.row, b.column, a.values[:, from_a] * b.values[:, from_b], positions)
