"""Sums and products of ordinary matrices, with BLAS doing the work even for exact integers.

A patch's values have a leading axis of layers. Floats and complex numbers have one, and so have
integers that provably stay exact in a float type. Other integers have a layer of residues for each
of several moduli, small enough that products of residues are exact in float64. A product costs
one BLAS product for each layer, unless both factors are sparse.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mrjobs.common.arithmetic import ceil_div
from mrjobs.kernels import native, reuse
from mrjobs.kernels.algebra.short_calls import matrix_product
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.grid import Patch, Window

# Moduli are below this: over 2048 products of residues then add up exactly in float64, and three
# moduli cover 64 bits.
MODULUS_LIMIT = 4_000_000

_LARGEST_EXACT_SUM = 2**53 - 2 * MODULUS_LIMIT
_STRIP_BYTES = 2**20
_BYTES_WORTH_THREADS = 2 * _STRIP_BYTES
# Scattered entries stay so while they fill at most one in this many places of their window.
_SPARSE = 16
_RESIDUE_BYTES = 4
# One layer at a time is copied to float64. This is an entry's share of those copies.
_WORKING_COPY_BYTES = 4

Term = tuple[int, Patch]  # a coefficient, and what it multiplies


@dataclass(frozen=True)
class Ring:
    """The numbers that a product is computed in: one type, or residues modulo several moduli."""

    dtype: str
    moduli: list[int] = field(default_factory=list)
    # Whether absent entries may be skipped. They may not next to NaN or inf: 0 * inf is NaN.
    skips_zeros: bool = True

    @property
    def layers(self) -> int:
        """Return how many numbers stand for one entry."""
        return max(1, len(self.moduli))

    @property
    def entry_bytes(self) -> int:
        """Return the memory that one entry takes, in all its layers."""
        if self.moduli:
            return _RESIDUE_BYTES * len(self.moduli) + _WORKING_COPY_BYTES
        return np.dtype(self.dtype).itemsize

    def encode(self, values: Array) -> Array:
        """Return the layers that stand for `values`."""
        if not self.moduli:
            return values.astype(self.dtype, copy=False)[None]
        integers = values.astype(np.int64, copy=False)
        layers = np.empty((len(self.moduli), *values.shape), self.dtype)
        for layer, modulus in zip(layers, self.moduli, strict=True):
            for strip in row_strips(layer):
                layer[strip] = residues_of(integers[strip], modulus)
        return layers

    def combine(self, terms: Sequence[Term], window: Window, divisor: int = 1) -> Patch:
        """Return the sum of `terms`, which lie inside `window`, divided by `divisor`."""
        shape = (self.layers, window.height, window.width)
        if len(terms) == 1:
            coefficient, patch = terms[0]
            if coefficient == divisor and patch.values.shape == shape:
                return patch
        if divisor == 1 and self._are_sparse([patch for _, patch in terms], window):
            return _concatenated(terms, window)
        result = reuse.empty(shape, self.dtype)

        def fill(task: tuple[int, slice]) -> None:
            layer, rows = task
            share = result[layer, rows]
            for strip in row_strips(share, _STRIP_BYTES // result.itemsize):
                top = window.row + rows.start + strip.start
                self._fill(share[strip], top, window.column, terms, layer, divisor)

        threads = native.thread_count() if result.nbytes > _BYTES_WORTH_THREADS else 1
        # row_strips rounds down to whole rows, and a share should be rounded up.
        share_entries = ceil_div(result[0].size, threads) + window.width - 1
        shares = list(row_strips(result[0], share_entries))
        native.run_parallel(
            fill, [(layer, rows) for layer in range(self.layers) for rows in shares]
        )
        self._add_scattered(result, window, terms, divisor)
        return Patch(window.row, window.column, result)

    def multiply(
        self, left: Sequence[Term], right: Sequence[Term], tiles: Sequence[Window]
    ) -> Patch:
        """Return the product of two sums, which lie in the two `tiles`."""
        left_tile, right_tile = tiles
        a = self.combine(left, left_tile)
        b = self.combine(right, right_tile)
        if a.positions is not None and b.positions is not None:
            most_entries = left_tile.height * right_tile.width // _SPARSE
            product = _sparse_product(a, b, left_tile.width, most_entries)
            if product is not None:
                return product
        a = dense(a, left_tile)
        b = dense(b, right_tile)
        if not self.moduli:
            with np.errstate(all="ignore"):
                return Patch(a.row, b.column, matrix_product(a.values[0], b.values[0])[None])
        values = np.empty((len(self.moduli), left_tile.height, right_tile.width), self.dtype)
        for layer, modulus in enumerate(self.moduli):
            values[layer] = modular_product(a.values[layer], b.values[layer], modulus)
        return Patch(a.row, b.column, values)

    def _are_sparse(self, patches: list[Patch], window: Window) -> bool:
        if self.moduli or not self.skips_zeros:
            return False
        if any(patch.positions is None for patch in patches):
            return False
        entries = sum(patch.values.size for patch in patches)
        return entries * _SPARSE <= window.height * window.width

    def _fill(
        self, out: Array, top: int, left: int, terms: Sequence[Term], layer: int, divisor: int
    ) -> None:
        """Set a strip of one layer, whose corner is (top, left), to the sum of the dense terms."""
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
                if coefficient == 1:
                    target += values
                elif coefficient == -1:
                    target -= values
                elif modulus:
                    target += reduced(values.astype(np.float64) * (coefficient % modulus), modulus)
                else:
                    target += coefficient * values
        if modulus:
            reciprocal = pow(divisor, -1, modulus)
            if reciprocal != 1:
                total = reduced(total, modulus) * reciprocal
            out[:] = reduced(total, modulus)
        elif divisor != 1:
            out /= divisor

    def _add_scattered(
        self, result: Array, window: Window, terms: Sequence[Term], divisor: int
    ) -> None:
        """Add the terms that are scattered entries to `result`, which fills `window`."""
        for coefficient, patch in terms:
            if patch.positions is None:
                continue
            places = _flat_places(patch, window)
            if not self.moduli:
                with np.errstate(invalid="ignore", over="ignore"):
                    factor = coefficient if divisor == 1 else coefficient / divisor
                    addends = patch.values[0] if factor == 1 else patch.values[0] * factor
                    np.add.at(result.reshape(-1), places, addends)
                continue
            places, place_of_entry = np.unique(places, return_inverse=True)
            flat_layers = result.reshape(len(result), -1)
            for flat, values, modulus in zip(flat_layers, patch.values, self.moduli, strict=True):
                factor = coefficient * pow(divisor, -1, modulus) % modulus
                sums = reduced(np.bincount(place_of_entry, values), modulus)
                flat[places] = reduced(flat[places] + sums * factor, modulus)


def residues_of(integers: Array, modulus: int) -> Array:
    """Return int64 values as float64 residues of at most modulus / 2 + 1 in size."""
    # numpy vectorises // by a scalar, but not %.
    remainders = integers - integers // modulus * modulus
    return reduced(remainders.astype(np.float64), modulus)


def reduced(values: Array, modulus: int) -> Array:
    """Reduce float64 integers, in place, to residues of at most modulus / 2 + 1 in size."""
    for strip in row_strips(values):
        multiples = np.rint(values[strip] * (1 / modulus))
        multiples *= modulus
        values[strip] -= multiples
    return values


def modular_product(a: Array, b: Array, modulus: int) -> Array:
    """Multiply matrices of residues, in as many parts as keep the sums exact."""
    largest_term = (modulus // 2 + 2) ** 2
    depth = _LARGEST_EXACT_SUM // largest_term
    total = None
    for start in range(0, len(b), depth):
        left = a[:, start : start + depth].astype(np.float64, copy=False)
        right = b[start : start + depth].astype(np.float64, copy=False)
        part = matrix_product(left, right)
        if total is not None:
            part += total
        total = reduced(part, modulus)
    assert total is not None
    return total


def dense(patch: Patch, window: Window) -> Patch:
    """Turn scattered entries of one layer into a rectangle that fills `window`."""
    if patch.positions is None:
        return patch
    values = np.zeros((1, window.height, window.width), patch.values.dtype)
    np.add.at(values.reshape(-1), _flat_places(patch, window), patch.values[0])
    return Patch(window.row, window.column, values)


def _flat_places(patch: Patch, window: Window) -> Array:
    """Return the place of each scattered entry in the flattened window."""
    rows, columns = patch.places()
    places: Array = (rows - window.row) * window.width + columns - window.column
    return places


def _concatenated(terms: Sequence[Term], window: Window) -> Patch:
    """Return a sum of scattered terms as one list of entries, whose places may repeat."""
    corner = np.array([[window.row], [window.column]])
    positions = np.hstack([np.stack(patch.places()) - corner for _, patch in terms])
    values = np.hstack([patch.values * coefficient for coefficient, patch in terms])
    return Patch(window.row, window.column, values, positions.astype(np.uint32))


def _sparse_product(a: Patch, b: Patch, depth: int, most_entries: int) -> Patch | None:
    """Return every product of two entries that meet, or None if there are too many."""
    assert a.positions is not None and b.positions is not None
    a_rows, a_columns = a.positions
    b_rows, b_columns = b.positions
    b_row_sizes = np.bincount(b_rows, minlength=depth)
    meetings = b_row_sizes[a_columns]  # for each entry of A
    if meetings.sum() > most_entries:
        return None
    from_a = np.repeat(np.arange(len(meetings)), meetings)
    # Each entry of A meets one run of B's entries, once those are sorted by row.
    run_ends = np.cumsum(b_row_sizes)[a_columns]
    ranks = np.arange(len(from_a)) + np.repeat(run_ends - np.cumsum(meetings), meetings)
    from_b = np.argsort(b_rows, kind="stable")[ranks]
    positions = np.stack([a_rows[from_a], b_columns[from_b]])
    return Patch(a.row, b.column, a.values[:, from_a] * b.values[:, from_b], positions)
