"""The exact determinant of an integer matrix, in two rounds.

In the first, each machine gets the whole matrix, and finds its determinant modulo a batch of
primes. In the second, one machine recombines the residues. The primes' product passes twice
Hadamard's bound, so the result is certain. It requires that the matrix fits a machine. For entries
of b bits there are about n (b + log2(n) / 2) / 22 primes, at n^3 / 3 multiply-adds each.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrjobs.engine.steps.round import Everything, Output, Round, Routed, on_one_machine
from mrjobs.errors import RunError
from mrjobs.formats.records.packets import Packet
from mrjobs.formats.records.patches import pack_patch, unpack_patch
from mrjobs.formats.results.answer import AnswerLine, answer_packets
from mrjobs.kernels.algebra.determinant import integer_log10_abs, integer_text
from mrjobs.kernels.algebra.modular_determinant import determinants_modulo, from_residues
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.grid import Patch
from mrjobs.planning.algebra.exact_determinant import ExactPlan

_ENTRIES = "integers"
_BATCH = "batch of primes"
_RESIDUES = "residues"


@dataclass(frozen=True)
class ExactDeterminant:
    """The input and the rounds of an exact determinant."""

    plan: ExactPlan

    def start(self) -> Iterator[Packet]:
        """Yield a packet for each machine, which tells it its batch."""
        for machine in range(self.plan.machines):
            yield Packet(_BATCH, {"machine": machine})

    def packets(self, patch: Patch) -> Iterator[Packet]:
        """Turn a patch of whole numbers into input."""
        integers = replace(patch, values=patch.values.astype(np.int64, copy=False))
        for part in self.plan.grid().cut(integers):
            yield pack_patch(_ENTRIES, part)

    def rounds(self) -> list[Round]:
        """Return the round of eliminations, and the round that recombines their results."""
        plan = self.plan
        eliminate = Round(
            "determinants modulo primes",
            plan.residues_cost(),
            self._to_batches,
            self._eliminate,
            reads=(_ENTRIES, _BATCH),
        )
        recombine = on_one_machine(
            "recombine the residues", plan.recombining_cost(), self._recombine, Everything()
        )
        return [eliminate, recombine]

    def _to_batches(self, packet: Packet) -> Routed:
        if packet.name == _BATCH:
            yield packet.fields["machine"], packet
            return
        for machine in range(self.plan.machines):
            yield machine, packet

    def _eliminate(self, packets: Iterator[Packet]) -> Output:
        """Emit the determinant modulo each prime of the machine's batch."""
        plan = self.plan
        matrix = np.zeros((plan.matrix.n, plan.matrix.n), np.int64)
        batches = []
        for packet in packets:
            if packet.name == _BATCH:
                batches.append(packet.fields["machine"])
            else:
                _add(matrix, unpack_patch(packet))
        [machine] = batches
        primes = plan.primes_of(machine)
        residues = []
        for first in range(0, len(primes), plan.layers):
            residues += determinants_modulo(matrix, primes[first : first + plan.layers])
        yield Packet(_RESIDUES, {"machine": machine}, (np.array(residues, np.int64),))

    def _recombine(self, packets: Iterator[Packet]) -> Output:
        """Emit the answer."""
        batches = sorted(packets, key=lambda packet: packet.fields["machine"])
        if [packet.fields["machine"] for packet in batches] != list(range(self.plan.machines)):
            raise RunError("the residues of a batch of primes are missing or repeated")
        residues = [residue for packet in batches for residue in packet.array().tolist()]
        return answer_packets(_answer(from_residues(residues, self.plan.primes)))


def _add(matrix: Array, patch: Patch) -> None:
    if patch.positions is not None:
        np.add.at(matrix, patch.places(), patch.values)
        return
    height, width = patch.values.shape
    matrix[patch.row : patch.row + height, patch.column : patch.column + width] += patch.values


def _answer(determinant: int) -> list[AnswerLine]:
    """Return the answer's lines. An integer for the sign tells `api.det` that they are exact."""
    sign = determinant // abs(determinant) if determinant else 0
    return [
        ["sign", sign],
        ["log10_abs", integer_log10_abs(determinant)],
        ["det", integer_text(determinant)],
    ]
