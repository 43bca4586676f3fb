"""The sublists of orthogonal vectors, and the machines for their pairs."""

from dataclasses import dataclass

from mrjobs.common.arithmetic import ceil_div
from mrjobs.errors import InputError
from mrjobs.kernels.lists.orthogonal import BLOCK_ROWS, WORD_BITS
from mrjobs.planning.budget import Budget, Cost
from mrjobs.planning.tiling import even_part, rounded_power

_WORD_BYTES = WORD_BITS // 8
# Two sublists, as they arrive and put together, and one of them as bit columns.
_COPIES, _BYTES_PER_ROW = 6, 32
_PAIR_WORDS_PER_OPERATION = 4


@dataclass(frozen=True)
class OrthogonalPlan:
    lengths: list[int]  # of one list or two
    dimension: int
    sublist: int  # its length
    first_rows: list[list[int]]  # of each list's files

    @property
    def words(self) -> int:
        return ceil_div(self.dimension, WORD_BITS)

    @property
    def counts(self) -> list[int]:
        return [ceil_div(length, self.sublist) for length in self.lengths]

    def machine(self, i: int, j: int) -> int:
        """Of one list, only pairs with i <= j have one."""
        return i * self.counts[1] + j if len(self.lengths) == 2 else j * (j + 1) // 2 + i

    def cost(self) -> Cost:
        a, b = (min(self.sublist, length) for length in [*self.lengths, *self.lengths][:2])
        machines = self.machine(self.counts[0] - 1, self.counts[-1] - 1) + 1
        return Cost(
            machines=machines,
            memory_bytes=max(a, b) * _row_bytes(self.words),
            shuffle_bytes=machines * (a + b) * self.words * _WORD_BYTES,
            operations=machines * a * max(b, BLOCK_ROWS) * self.words // _PAIR_WORDS_PER_OPERATION,
            received_words=(a + b) * self.words,
            distinct_bytes=sum(self.lengths) * self.words * _WORD_BYTES,
        )


def sublist_length(n: int, dimension: int, budget: Budget) -> int:
    if budget.block_size:
        return budget.block_size
    if budget.epsilon:
        return rounded_power(n, budget.epsilon)
    if most := budget.memory_bytes // _row_bytes(ceil_div(dimension, WORD_BITS)):
        return even_part(n, most)
    raise InputError(f"--memory {budget.memory_bytes} is bytes, and holds no vector; try 512M")


def _row_bytes(words: int) -> int:
    return _COPIES * words * _WORD_BYTES + _BYTES_PER_ROW
