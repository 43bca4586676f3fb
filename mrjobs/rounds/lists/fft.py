"""The discrete Fourier transform of a signal of any length, with a round for each factor of it.

Method: before a pass the signal is a tensor [done, size, rest]. The pass transforms the middle
axis, and entry [d, k, r] becomes entry [d + done * k, r] of a matrix, whose rows the next pass
splits again. So after the last pass the samples are in their natural order. A length without
suitable factors goes by Bluestein's method: the signal, times a chirp, is convolved with the
chirp's conjugate at a padded length, and multiplied by the chirp again.

Requires: finite samples, at most 2^40 of them.

Cost: O(n log n) operations. With n^epsilon samples a machine, it takes about 1 / epsilon rounds, or
one less than twice that for Bluestein's method. Each round shuffles the whole signal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrjobs.common.arithmetic import ceil_div
from mrjobs.engine.steps.round import Output, Round, Routed
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch
from mrjobs.kernels.arrays import Array, row_strips
from mrjobs.kernels.grid import Patch
from mrjobs.kernels.lists import fourier
from mrjobs.planning.lists.fft import FourierPlan, Pass

_SAMPLES = "samples"
_RESULT = "spectrum"
_RESULT_RECORD_SAMPLES = 2**18


@dataclass(frozen=True)
class _Lines:
    """One machine's lines in a pass, and where they start along the axes `done` and `rest`."""

    of_pass: Pass
    first_done: int
    first_rest: int
    values: Array  # [layer, done, rest, size]

    def transform(self, is_inverse: bool) -> None:
        """Transform each line in place, and multiply it by its twiddle factors."""
        fourier.transform(self.values, self.first_rest, self.of_pass.rest, is_inverse)


@dataclass(frozen=True)
class Fourier:
    """The input packets and the rounds of one planned transform."""

    plan: FourierPlan
    is_inverse: bool

    def packets(self, start: int, samples: Array) -> Iterator[Packet]:
        """Cut consecutive samples for the first round. Any that are given twice add up."""
        return self._to_pass(self.plan.passes[0], 0, start, samples[None, None])

    def rounds(self) -> list[Round]:
        """Return a round for each pass that needs a shuffle."""
        rounds = []
        for number, this_pass in enumerate(self.plan.shuffles):
            title = f"transforms of {this_pass.size} samples"
            route = partial(_route, this_pass)
            work = partial(self._work, number)
            rounds.append(Round(title, self.plan.cost(number), route, work, [_SAMPLES]))
        return rounds

    def _work(self, number: int, packets: Iterator[Packet]) -> Output:
        """Transform a machine's lines, and emit them for the next round or as the result."""
        plan = self.plan
        lines = _assemble(plan.shuffles[number], packets, plan.layers(number))
        if plan.is_bluestein:
            lines = self._convolve(number, lines)
        else:
            lines.transform(self.is_inverse)
        if number == len(plan.shuffles) - 1:
            yield from self._finish(lines)
        else:
            yield from self._send_on(lines, plan.shuffles[number + 1])

    def _convolve(self, number: int, lines: _Lines) -> _Lines:
        """Do one round's share of the convolution in Bluestein's method."""
        last_forward_round = len(self.plan.passes) - 1
        if number == 0:
            self._apply_chirp(lines)
        lines.transform(is_inverse=number > last_forward_round)
        if number != last_forward_round:
            return lines
        # The machine now has whole lines of both spectra, and those of the first return pass too.
        signal_layer = lines.values[:1]
        chirp_layer = lines.values[1:]
        signal_layer *= chirp_layer
        product = _Lines(
            of_pass=self.plan.return_passes[0],
            first_done=0,
            first_rest=lines.first_done,
            values=signal_layer.swapaxes(1, 2),
        )
        product.transform(is_inverse=True)
        return product

    def _apply_chirp(self, lines: _Lines) -> None:
        """Multiply the signal by the chirp, and put the chirp's conjugate in the second layer."""
        plan = self.plan
        signal_layer, chirp_layer = lines.values[:, 0]
        line_starts = lines.first_rest + np.arange(len(signal_layer))
        steps_along_line = lines.of_pass.rest * np.arange(lines.of_pass.size)
        for strip in row_strips(signal_layer):
            places = line_starts[strip, None] + steps_along_line
            # The convolution is cyclic, so the chirp's negative indices lie at the far end.
            distances = np.where(places < plan.length, places, plan.padded_length - places)
            chirp = fourier.chirp(distances, plan.length, self.is_inverse)
            signal_layer[strip] *= chirp
            chirp_layer[strip] = np.where(distances < plan.length, chirp.conj(), 0)

    def _send_on(self, lines: _Lines, next_pass: Pass) -> Output:
        """Emit output k of line [d, r] as entry [d + done * k, r] of the next pass's matrix."""
        this_pass = lines.of_pass
        by_output = lines.values.transpose(0, 3, 1, 2)  # [layer, k, d, r]
        if this_pass.done_part == this_pass.done:  # so the new rows are consecutive
            layers, _, _, width = by_output.shape
            matrix = by_output.reshape(layers, -1, width)
            yield from self._to_pass(next_pass, 0, lines.first_rest, matrix)
            return
        for k in range(this_pass.size):
            row = lines.first_done + this_pass.done * k
            yield from self._to_pass(next_pass, row, lines.first_rest, by_output[:, k])

    def _finish(self, lines: _Lines) -> Output:
        """Scale the last pass's lines, and emit them as columns of the stored result.

        Line d has the samples d + done * k, so the result is stored as a matrix `done` wide.
        """
        plan = self.plan
        divisor = 1
        if plan.is_bluestein:
            divisor *= plan.padded_length
        if self.is_inverse:
            divisor *= plan.length
        result_width = lines.of_pass.done
        result_height = ceil_div(plan.length, result_width)  # any later rows are padding
        matrix = lines.values[0, :, 0].T[:result_height]
        for strip in row_strips(matrix, min(plan.record_samples, _RESULT_RECORD_SAMPLES)):
            values = fourier.contiguous(matrix[strip])
            if plan.is_bluestein:
                rows = strip.start + np.arange(len(values))
                columns = lines.first_done + np.arange(values.shape[1])
                places = np.add.outer(rows * result_width, columns)
                values *= fourier.chirp(places, plan.length, self.is_inverse)
            if divisor != 1:
                values /= divisor
            yield pack_patch(_RESULT, Patch(strip.start, lines.first_done, values))

    def _to_pass(self, this_pass: Pass, row: int, column: int, matrix: Array) -> Iterator[Packet]:
        """Cut a rectangle of a pass's matrix [done, size * rest], with layers, into packets.

        The rectangle is up to three boxes of the tensor [done, size, rest]: the end of one run
        along `rest`, some whole runs, and the start of another.
        """
        layers, height, width = matrix.shape
        start = 0
        while start < width:
            first_middle, first_rest = divmod(column + start, this_pass.rest)
            run_length = min(this_pass.rest - first_rest, width - start)
            runs = 1
            if run_length == this_pass.rest:
                runs = (width - start) // run_length
            stop = start + runs * run_length
            values = matrix[:, :, start:stop].reshape(layers, height, runs, run_length)
            yield from self._cut_box(this_pass, ((row, first_middle, first_rest), values))
            start = stop

    def _cut_box(self, this_pass: Pass, box: fourier.Box) -> Iterator[Packet]:
        """Cut a box into packets that each belong to one machine and fit in a record."""
        (first_done, first_middle, first_rest), values = box
        _, height, depth, width = values.shape
        for done in _cut_at_multiples(first_done, height, this_pass.done_part):
            for rest in _cut_at_multiples(first_rest, width, this_pass.rest_part):
                line_count = (done.stop - done.start) * (rest.stop - rest.start)
                record_depth = max(1, self.plan.record_samples // line_count)
                for middle in _cut_at_multiples(0, depth, record_depth):
                    corner = [
                        first_done + done.start,
                        first_middle + middle.start,
                        first_rest + rest.start,
                    ]
                    samples = fourier.contiguous(values[:, done, middle, rest])
                    yield Packet(_SAMPLES, {"corner": corner}, (samples,))


def _cut_at_multiples(start: int, length: int, step: int) -> Iterator[slice]:
    """Cut a run that begins at `start` at the multiples of `step`. Slices count from its start."""
    for edge in range(-(start % step), length, step):
        yield slice(max(edge, 0), min(edge + step, length))


def _route(this_pass: Pass, packet: Packet) -> Routed:
    """Send a box to the machine that has its lines."""
    done, _, rest = packet.fields["corner"]
    machine_row = done // this_pass.done_part
    machine_column = rest // this_pass.rest_part
    yield machine_row * this_pass.machines_across + machine_column, packet


def _assemble(this_pass: Pass, packets: Iterator[Packet], layers: int) -> _Lines:
    """Put together the lines of the machine that was sent these boxes."""
    received = list(packets)
    some_done, _, some_rest = received[0].fields["corner"]
    first_done = some_done - some_done % this_pass.done_part
    first_rest = some_rest - some_rest % this_pass.rest_part
    boxes = []
    for packet in received:
        done, middle, rest = packet.fields["corner"]
        boxes.append(((done - first_done, middle, rest - first_rest), packet.array()))
    height = min(this_pass.done_part, this_pass.done - first_done)
    width = min(this_pass.rest_part, this_pass.rest - first_rest)
    values = fourier.assemble(boxes, (layers, height, this_pass.size, width))
    return _Lines(this_pass, first_done, first_rest, values)
