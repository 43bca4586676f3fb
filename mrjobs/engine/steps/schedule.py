"""A job's rounds in order. Those of a loop are built when asked for, as there may be millions."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any

from mrjobs.common.arithmetic import ceil_div
from mrjobs.engine.steps.round import Step

_MOST_PASSES_LISTED, _SAMPLES = 128, 32


@dataclass(frozen=True)
class Loop:
    """`body` gives the rounds of one pass: as many each time, and no dearer than before."""

    passes: range
    body: Callable[[int], Sequence[Any]]


class Schedule(Sequence[Step]):
    def __init__(self, parts: Iterable[Step | Loop]) -> None:
        self._loops = [loop for loop in map(_as_loop, parts) if loop.passes]
        self._pass = lru_cache(maxsize=4)(lambda part, number: self._loops[part].body(number))
        firsts = [loop.body(loop.passes[0]) for loop in self._loops]
        self._lengths = list(map(len, firsts))
        sizes = (len(loop.passes) * n for loop, n in zip(self._loops, self._lengths, strict=True))
        self._starts = list(accumulate(sizes, initial=0))
        self.may_stop_early = len(self) > 1 and any(
            step.verdict and step.may_skip for steps in firsts for step in steps
        )

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, number: Any) -> Any:
        number = range(len(self))[number]
        part = bisect_right(self._starts, number) - 1
        turn, within = divmod(number - self._starts[part], self._lengths[part])
        return self._pass(part, self._loops[part].passes[turn])[within]

    def samples(self) -> Iterator[tuple[int, Step, int]]:
        """Each step, with its number and a count of 1. In a long loop, a
        step also stands for its like in the passes up to the next sample, and counts them."""
        for loop, start, length in zip(self._loops, self._starts, self._lengths, strict=False):
            passes = len(loop.passes)
            stride = 1 if passes <= _MOST_PASSES_LISTED else ceil_div(passes, _SAMPLES)
            for turn in range(0, passes, stride):
                for within, step in enumerate(loop.body(loop.passes[turn])):
                    yield start + turn * length + within, step, min(stride, passes - turn)


def _as_loop(part: Step | Loop) -> Loop:
    return part if isinstance(part, Loop) else Loop(range(1), lambda _: [part])
