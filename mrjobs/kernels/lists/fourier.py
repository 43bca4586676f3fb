"""One pass of a long Fourier transform, and the chirps of Bluestein's method."""

from collections.abc import Sequence
from math import isqrt

import numpy as np

from mrjobs.kernels import native
from mrjobs.kernels.arrays import Array

_BAND_SAMPLES = 2**17
_STRIP = 32

# A box of a tensor [layer, done, size, rest], and where it starts along the last three axes.
Box = tuple[Sequence[int], Array]


def assemble(boxes: Sequence[Box], shape: Sequence[int]) -> Array:
    """The sum of boxes, as lines [layer, done, rest, size]. `shape` is the tensor's."""
    layers, done, size, rest = shape
    lines = np.zeros((layers, done, rest, size), np.complex128)
    by_done = done > rest

    def fill(band: slice) -> None:
        """Goes by row_strips, so that the transposition stays in the cache."""
        for corner, values in boxes:
            target = lines.swapaxes(2, 3)[: len(values)]
            own = [slice(None)] * 3
            places = [slice(x, x + n) for x, n in zip(corner, values.shape[1:], strict=True)]
            axis = 0 if by_done else 2
            start, stop = max(band.start, places[axis].start), min(band.stop, places[axis].stop)
            if start < stop:
                own[axis] = slice(start - corner[axis], stop - corner[axis])
                places[axis] = slice(start, stop)
                target[(slice(None), *places)] += values[(slice(None), *own)]

    length = done if by_done else rest
    step = max(16, _BAND_SAMPLES * length // lines.size, len(boxes) * length * 2**11 // lines.size)
    native.run_parallel(fill, [slice(start, start + step) for start in range(0, length, step)])
    return lines


def contiguous(values: Array) -> Array:
    """A copy. It goes by strips of the last axis, in case that makes it a transposition."""
    if values.size < _BAND_SAMPLES:
        return values.copy()
    copy = np.empty(values.shape, values.dtype)
    width = values.shape[-1]
    step = width if values.strides[-1] == values.itemsize else _STRIP

    def fill(left: int) -> None:
        copy[..., left : left + step] = values[..., left : left + step]

    native.run_parallel(fill, range(0, width, step))
    return copy


def transform(lines: Array, first_rest: int, rest: int, is_inverse: bool) -> None:
    """Transform each line, unscaled, and turn it by its place along the axis `rest`."""
    *_, width, size = lines.shape
    flat = lines.reshape(-1, size)

    def work(top: int) -> None:
        band = flat[top : top + height]
        result = np.fft.ifft(band, norm="forward") if is_inverse else np.fft.fft(band)
        if rest == 1:
            band[:] = result
        else:
            places = first_rest + np.arange(top, top + len(band)) % width
            np.multiply(result, _twiddles(places, size, size * rest, is_inverse), out=band)

    height = max(1, _BAND_SAMPLES // 4 // size)
    native.run_parallel(work, range(0, len(flat), height))


def _twiddles(places: Array, size: int, period: int, is_inverse: bool) -> Array:
    """Root^(place * k) for k below `size`, as products of two short tables of exact angles."""
    step, angle = isqrt(size - 1) + 1, (2j if is_inverse else -2j) * np.pi / period
    fine = np.exp(angle * np.outer(places, np.arange(step)))
    coarse = np.exp(angle * np.outer(places, np.arange(0, size, step)))
    products: Array = coarse[:, :, None] * fine[:, None, :]
    return products.reshape(len(places), -1)[:, :size]


def chirp(indices: Array, length: int, is_inverse: bool) -> Array:
    """exp(-i pi k^2 / length), with the square reduced exactly for any k below 2^42."""
    high, low = np.divmod(indices, 2**20)
    modulus = 2 * length
    indices = indices % modulus
    squares = (indices * high % modulus * 2**20 + indices * low) % modulus
    chirps: Array = np.exp((1j if is_inverse else -1j) * np.pi / length * squares)
    return chirps
