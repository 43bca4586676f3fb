"""One machine's share of a pass of a long Fourier transform, and the chirps of Bluestein's method.

Before a pass the signal is a tensor [layer, done, size, rest], as `rounds.lists.fft` explains. A
*line* is the `size` samples along its third axis. A machine assembles its lines, transforms each
with numpy's FFT, and multiplies it by twiddle factors. A line costs O(size log size) operations.
"""

from collections.abc import Sequence
from math import isqrt

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array

_SAMPLES_COPIED_AT_ONCE = 2**17  # so that a transposition stays in the cache
_SAMPLES_TRANSFORMED_AT_ONCE = 2**15  # fewer, to leave room for the result and its twiddles
_LEAST_LINES_COPIED_AT_ONCE = 16
_LEAST_SAMPLES_PER_COPY = 2**11  # or Python's overhead would outweigh the copying
_COLUMNS_TRANSPOSED_AT_ONCE = 32
_LOW_PART = 2**20  # `chirp` splits an index here, so that each product fits in 63 bits

# Where a box of the tensor starts along [done, size, rest], and its samples, with layers.
Box = tuple[Sequence[int], Array]
_DONE_AXIS = 0
_REST_AXIS = 2


def assemble(boxes: Sequence[Box], shape: Sequence[int]) -> Array:
    """Add up boxes of a tensor of this shape, and return it as lines [layer, done, rest, size]."""
    layers, done, size, rest = shape
    lines = np.zeros((layers, done, rest, size), np.complex128)
    tensor = lines.swapaxes(2, 3)

    # The threads share out the longer of the two axes that number the lines.
    axis = _DONE_AXIS if done > rest else _REST_AXIS
    length = max(done, rest)
    cached_step = _SAMPLES_COPIED_AT_ONCE * length // lines.size
    worthwhile_step = len(boxes) * _LEAST_SAMPLES_PER_COPY * length // lines.size
    step = max(_LEAST_LINES_COPIED_AT_ONCE, cached_step, worthwhile_step)

    def fill(start: int) -> None:
        for box in boxes:
            _add_part_of_box(tensor, box, axis, slice(start, start + step))

    native.run_parallel(fill, range(0, length, step))
    return lines


def _add_part_of_box(tensor: Array, box: Box, axis: int, span: slice) -> None:
    """Add to the tensor the part of a box that lies within `span` along one axis."""
    corner, values = box
    layers, *extents = values.shape
    start = max(span.start, corner[axis])
    stop = min(span.stop, corner[axis] + extents[axis])
    if start >= stop:
        return
    in_tensor = [
        slice(first, first + extent) for first, extent in zip(corner, extents, strict=True)
    ]
    in_tensor[axis] = slice(start, stop)
    in_box = [slice(None)] * len(extents)
    in_box[axis] = slice(start - corner[axis], stop - corner[axis])
    tensor[(slice(layers), *in_tensor)] += values[(slice(None), *in_box)]


def contiguous(values: Array) -> Array:
    """Return a contiguous copy. A large transposition is made a few columns at a time."""
    if values.size < _SAMPLES_COPIED_AT_ONCE:
        return values.copy()
    copy = np.empty(values.shape, values.dtype)
    width = values.shape[-1]
    has_contiguous_rows = values.strides[-1] == values.itemsize
    step = width if has_contiguous_rows else _COLUMNS_TRANSPOSED_AT_ONCE

    def fill(left: int) -> None:
        copy[..., left : left + step] = values[..., left : left + step]

    native.run_parallel(fill, range(0, width, step))
    return copy


def transform(lines: Array, first_rest: int, rest: int, is_inverse: bool) -> None:
    """Transform each line in place, unscaled, and multiply it by its twiddle factors.

    Those depend on the line's place along the axis `rest`, on which `lines` start at `first_rest`.
    """
    *_, width, size = lines.shape
    all_lines = lines.reshape(-1, size)
    strip_height = max(1, _SAMPLES_TRANSFORMED_AT_ONCE // size)

    def transform_strip(top: int) -> None:
        strip = all_lines[top : top + strip_height]
        result = np.fft.ifft(strip, norm="forward") if is_inverse else np.fft.fft(strip)
        if rest == 1:  # in the last pass every twiddle factor is 1
            strip[:] = result
        else:
            places = first_rest + np.arange(top, top + len(strip)) % width
            np.multiply(result, _twiddles(places, size, size * rest, is_inverse), out=strip)

    native.run_parallel(transform_strip, range(0, len(all_lines), strip_height))


def _twiddles(places: Array, size: int, period: int, is_inverse: bool) -> Array:
    """Return w^(place * k) for each place and each k below `size`, where w^period is 1.

    Each is a product from two short tables, which is faster than an exponential and as exact.
    """
    step = isqrt(size - 1) + 1
    angle = (2j if is_inverse else -2j) * np.pi / period
    fine = np.exp(angle * np.outer(places, np.arange(step)))
    coarse = np.exp(angle * np.outer(places, np.arange(0, size, step)))
    products: Array = coarse[:, :, None] * fine[:, None, :]
    return products.reshape(len(places), -1)[:, :size]


def chirp(indices: Array, length: int, is_inverse: bool) -> Array:
    """Return exp(-i pi k^2 / length) for each index k, or its conjugate for the inverse.

    The square is reduced exactly for any k below 2^42.
    """
    modulus = 2 * length
    high, low = np.divmod(indices, _LOW_PART)
    reduced = indices % modulus
    squares = (reduced * high % modulus * _LOW_PART + reduced * low) % modulus
    angle = (1j if is_inverse else -1j) * np.pi / length
    chirps: Array = np.exp(angle * squares)
    return chirps
