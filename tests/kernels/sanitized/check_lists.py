"""The kernels of 3-SUM and of orthogonal vectors, against brute force."""

from collections import Counter

import numpy as np

from mrjobs.kernels.lists.orthogonal import orthogonal_counts, packed
from mrjobs.kernels.lists.threesum import Sublist, pairs_summing

TABLE_PRIME = 12289  # its multiples all share one mark
EXTREMES = [-(2**63), 1 - 2**63, -(2**62), -1, 0, 1, 2**62, 2**63 - 2, 2**63 - 1]


def threesum_inputs():
    generator = np.random.default_rng(0)
    yield [np.array(EXTREMES)] * 3
    # The kernel takes 8 values of X, 64 of Y and 96 of Z at once.
    for lengths in (1, 1, 1), (7, 63, 95), (8, 64, 96), (9, 65, 97), (150, 300, 250):
        for step in 1, TABLE_PRIME, 2**54:
            yield [step * generator.integers(-400, 400, length) for length in lengths]


def check_threesum():
    no_room_to_convolve = 0
    solutions = 0
    for x, y, z in threesum_inputs():
        sums = Counter(z.tolist())
        for carry in 0, 1:
            expected = {a: sum(sums[a + b - carry] for b in y.tolist()) for a in set(x.tolist())}
            found = dict.fromkeys(expected, 0)
            sublists = Sublist.of(x), Sublist.of(y), Sublist.of(z)
            for run, pairs in pairs_summing(*sublists, carry, no_room_to_convolve):
                found.update(zip(run.values.tolist(), pairs.tolist(), strict=True))
            assert found == expected, (x, y, z, carry)
            solutions += sum(found.values())
    assert solutions > 0


def check_orthogonal_vectors(instruction_set):
    generator = np.random.default_rng(0)
    # A word has 32 bits, and a block 512 vectors of B.
    for a_rows, b_rows, width in (
        (1, 1, 1),
        (5, 511, 31),
        (9, 512, 32),
        (2100, 513, 33),
        (7, 9, 200),
    ):
        density = min(0.5, (2 / width) ** 0.5)
        a = generator.random((a_rows, width)) < density
        b = generator.random((b_rows, width)) < density
        found = [counts for _, counts in orthogonal_counts(packed(a), packed(b))]
        expected = (a.astype(float) @ b.T == 0).sum(axis=1)
        np.testing.assert_array_equal(np.concatenate(found), expected, instruction_set)
