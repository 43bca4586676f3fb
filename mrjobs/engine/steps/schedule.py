"""A job's rounds in order. Those of a loop are built when asked for, as there may be millions."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any

from mrjobs.common.arithmetic import ceil_div
from mrjobs.engine.steps.round import Step

_MOST_PASSES_LISTED = 128
_SAMPLES_OF_A_LONG_LOOP = 32
_PASSES_CACHED = 4


@dataclass(frozen=True)
class Loop:
    """A loop repeats rounds.

    `body` gives the rounds of one pass: as many each time, and no dearer than before.
    """

    passes: range
    body: Callable[[int], Sequence[Any]]


class Schedule(Sequence[Step]):
    """A schedule is the sequence of a job's steps, with its loops unrolled on demand."""

    def __init__(self, parts: Iterable[Step | Loop]) -> None:
        self._loops = [loop for loop in map(_as_loop, parts) if loop.passes]
        self._pass = lru_cache(_PASSES_CACHED)(self._build_pass)
        first_passes = [loop.body(loop.passes[0]) for loop in self._loops]
        self._pass_lengths = [len(steps) for steps in first_passes]
        loop_lengths = (
            len(loop.passes) * length
            for loop, length in zip(self._loops, self._pass_lengths, strict=True)
        )
        self._starts = list(accumulate(loop_lengths, initial=0))
        self.may_stop_early = len(self) > 1 and any(
            step.verdict and step.may_skip for steps in first_passes for step in steps
        )

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, number: Any) -> Any:
        number = range(len(self))[number]  # as in a list, it may be negative or out of range
        loop_index = bisect_right(self._starts, number) - 1
        turn, within = divmod(number - self._starts[loop_index], self._pass_lengths[loop_index])
        return self._pass(loop_index, turn)[within]

    def samples(self) -> Iterator[tuple[int, Step, int]]:
        """Yield the number of a step, the step, and how many steps it stands for.

        That is 1, except in a long loop. There only some passes are built, and each of their steps
        also stands for the same step of the passes up to the next sample.
        """
        for loop, start, length in zip(self._loops, self._starts, self._pass_lengths, strict=False):
            passes = len(loop.passes)
            stride = 1
            if passes > _MOST_PASSES_LISTED:
                stride = ceil_div(passes, _SAMPLES_OF_A_LONG_LOOP)
            for turn in range(0, passes, stride):
                for within, step in enumerate(loop.body(loop.passes[turn])):
                    yield start + turn * length + within, step, min(stride, passes - turn)

    def _build_pass(self, loop_index: int, turn: int) -> Sequence[Any]:
        loop = self._loops[loop_index]
        return loop.body(loop.passes[turn])


def _as_loop(part: Step | Loop) -> Loop:
    return part if isinstance(part, Loop) else Loop(range(1), lambda _: [part])
