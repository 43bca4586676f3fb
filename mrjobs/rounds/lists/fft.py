"""The Fourier transform, a round for each factor of its length.

Before a pass the signal is a tensor [done, size, rest]. The pass transforms the middle axis, and
entry [d, k, r] becomes entry [d + done * k, r] of a matrix, whose rows the next pass splits again.
So after the last pass the samples are in their natural order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrjobs.engine.steps.round import Output, Round, Routed
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.grid import Patch
from mrjobs.kernels.lists import fourier
from mrjobs.planning.lists.fft import FourierPlan, Pass

_SAMPLES, _RESULT = "samples", "spectrum"
_RESULT_RECORD_SAMPLES = 2**18


@dataclass(frozen=True)
class Fourier:
    plan: FourierPlan
    is_inverse: bool

    def packets(self, start: int, samples: Array) -> Iterator[Packet]:
        """Consecutive samples of the signal. Any that are given twice add up."""
        return self._to_pass(self.plan.passes[0], 0, start, samples[None, None])

    def rounds(self) -> list[Round]:
        rounds = []
        for number, this in enumerate(self.plan.shuffles):
            title = f"transforms of {this.size} samples"
            route, work = partial(_route, this), partial(self._work, number)
            rounds.append(Round(title, self.plan.cost(number), route, work, [_SAMPLES]))
        return rounds

    def _work(self, number: int, packets: Iterator[Packet]) -> Output:
        """Emits its lines, transformed and turned, cut for the next pass's machines."""
        plan, this = self.plan, self.plan.shuffles[number]
        is_return = number >= len(plan.passes)
        done, rest, lines = _lines(this, packets, 2 if plan.return_passes and not is_return else 1)
        if number == 0 and plan.return_passes:
            self._start_convolution(lines[:, 0], rest)
        fourier.transform(
            lines, rest, this.rest, is_return if plan.return_passes else self.is_inverse
        )
        if plan.return_passes and number == len(plan.passes) - 1:
            lines = np.multiply(lines[:1], lines[1:], out=lines[:1]).swapaxes(1, 2)
            this, done, rest = plan.return_passes[0], 0, done
            fourier.transform(lines, rest, this.rest, is_inverse=True)
        if number + 1 == len(plan.shuffles):
            yield from self._finish(this, done, lines[0, :, 0])
            return
        following, by_output = plan.shuffles[number + 1], lines.transpose(0, 3, 1, 2)
        if this.done_part == this.done:  # so the new rows are consecutive
            matrix = by_output.reshape(len(lines), -1, lines.shape[2])
            yield from self._to_pass(following, 0, rest, matrix)
            return
        for k in range(this.size):
            yield from self._to_pass(following, done + this.done * k, rest, by_output[:, k])

    def _start_convolution(self, lines: Array, first_rest: int) -> None:
        """Multiply the signal by the chirp, and put the chirp's conjugate beside it."""
        plan, first = self.plan, self.plan.passes[0]
        for band in row_strips(lines[0]):
            places = first_rest + np.arange(lines.shape[1])[band, None]
            places = places + first.rest * np.arange(first.size)
            distances = np.where(places < plan.length, places, plan.padded_length - places)
            chirp = fourier.chirp(distances, plan.length, self.is_inverse)
            lines[0, band] *= chirp
            lines[1, band] = np.where(distances < plan.length, chirp.conj(), 0)

    def _finish(self, last: Pass, done: int, lines: Array) -> Output:
        """Line d has the samples d + done * k: a column of the stored matrix."""
        plan = self.plan
        scale = (plan.padded_length if plan.return_passes else 1) * plan.length**self.is_inverse
        rows = lines.T[: -(-plan.length // last.done)]
        for band in row_strips(rows, min(plan.record_samples, _RESULT_RECORD_SAMPLES)):
            values = fourier.contiguous(rows[band])
            if plan.return_passes:
                places = np.add.outer(np.arange(len(rows))[band] * last.done, np.arange(len(lines)))
                values *= fourier.chirp(places + done, plan.length, self.is_inverse)
            if scale != 1:
                values /= scale
            yield pack_patch(_RESULT, Patch(band.start, done, values))

    def _to_pass(self, this: Pass, row: int, column: int, matrix: Array) -> Iterator[Packet]:
        """A rectangle of [done, size * rest], with layers, as boxes within the machines' own."""
        layers, height, width = matrix.shape
        start = 0
        while start < width:
            middle, rest = divmod(column + start, this.rest)
            run = min(this.rest - rest, width - start)
            depth = (width - start) // run if run == this.rest else 1
            box = matrix[:, :, start : start + depth * run].reshape(layers, height, depth, run)
            for d in _parts(row, height, this.done_part):
                for r in _parts(rest, run, this.rest_part):
                    lines = (d.stop - d.start) * (r.stop - r.start)
                    for m in _parts(0, depth, max(1, self.plan.record_samples // lines)):
                        corner = [row + d.start, middle + m.start, rest + r.start]
                        values = fourier.contiguous(box[:, d, m, r])
                        yield Packet(_SAMPLES, {"corner": corner}, (values,))
            start += depth * run


def _parts(start: int, length: int, step: int) -> Iterator[slice]:
    """Cuts a run that begins at `start` at the multiples of `step`."""
    for edge in range(-(start % step), length, step):
        yield slice(max(edge, 0), min(edge + step, length))


def _route(this: Pass, packet: Packet) -> Routed:
    """A box goes to the machine that has its lines."""
    done, _, rest = packet.fields["corner"]
    yield done // this.done_part * this.across + rest // this.rest_part, packet


def _lines(this: Pass, packets: Iterator[Packet], layers: int) -> tuple[int, int, Array]:
    """Where a machine's lines start along `done` and `rest`, and the lines."""
    received = [(packet.fields["corner"], packet) for packet in packets]
    done, _, rest = received[0][0]
    done, rest = done - done % this.done_part, rest - rest % this.rest_part
    boxes = [((d - done, m, r - rest), packet.array()) for (d, m, r), packet in received]
    height, width = min(this.done_part, this.done - done), min(this.rest_part, this.rest - rest)
    return done, rest, fourier.assemble(boxes, (layers, height, this.size, width))
