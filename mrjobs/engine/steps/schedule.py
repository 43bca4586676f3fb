"""A job's rounds in order. Those of a loop are built when asked for, as there may be millions."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from mrjobs.common.arithmetic import ceil_div
from mrjobs.engine.steps.round import Round, Step

_MOST_PASSES_LISTED = 128
_SAMPLES_OF_A_LONG_LOOP = 32
_PASSES_CACHED = 4


@dataclass(frozen=True)
class Loop:
    """A loop repeats rounds.

    `body` gives the rounds of one pass: as many each time, and no dearer than before.

    A loop with `usual_times` has an *open end*: the data decide when a verdict leaves it, and
    `passes` is only a bound, which numbers the rounds. Plans, refusals and progress then take each
    round of a pass to run as often as `usual_times` says.
    """

    passes: range
    body: Callable[[int], Sequence[Any]]
    usual_times: Sequence[int] | None = None


def revised(
    part: Round | Loop, change: Callable[[Sequence[Round]], Sequence[Round]]
) -> Round | Loop:
    """Apply a change to a round, or to the rounds of each pass of a loop."""
    if isinstance(part, Round):
        [step] = change([part])
        return step
    body = part.body
    return replace(part, body=lambda turn: change(body(turn)))


class Sample(NamedTuple):
    """A step that stands for some like it, in a plan."""

    number: int  # from 0, as if every open loop ran as usual
    step: Step
    times: int
    is_usual: bool  # whether `times` is only usual, and no bound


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
        usual_lengths = (
            sum(loop.usual_times) if loop.usual_times else end - start
            for loop, (start, end) in zip(self._loops, pairwise(self._starts), strict=True)
        )
        self._usual_starts = list(accumulate(usual_lengths, initial=0))
        self.has_open_end = any(loop.usual_times for loop in self._loops)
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

    @property
    def usual_length(self) -> int:
        """Return the number of steps if every open loop runs as usual."""
        return self._usual_starts[-1]

    def usual_number(self, number: int) -> int:
        """Return a step's number if every open loop before it has run as usual."""
        number = min(number, len(self))
        loop_index = bisect_right(self._starts, number) - 1
        return self._usual_starts[loop_index] + number - self._starts[loop_index]

    def samples(self) -> Iterator[Sample]:
        """Yield steps that stand for the whole schedule.

        Each stands for itself, except in a loop that is long or open. Of a long one only some
        passes are built, and each of their steps also stands for the same step of the passes up to
        the next sample. Of an open one, only the first pass is built.
        """
        starts = self._usual_starts
        for loop, start, length in zip(self._loops, starts, self._pass_lengths, strict=False):
            if loop.usual_times:
                for within, step in enumerate(loop.body(loop.passes[0])):
                    yield Sample(start + within, step, loop.usual_times[within], is_usual=True)
                continue
            passes = len(loop.passes)
            stride = 1
            if passes > _MOST_PASSES_LISTED:
                stride = ceil_div(passes, _SAMPLES_OF_A_LONG_LOOP)
            for turn in range(0, passes, stride):
                times = min(stride, passes - turn)
                for within, step in enumerate(loop.body(loop.passes[turn])):
                    yield Sample(start + turn * length + within, step, times, is_usual=False)

    def _build_pass(self, loop_index: int, turn: int) -> Sequence[Any]:
        loop = self._loops[loop_index]
        return loop.body(loop.passes[turn])


class Descriptions:
    """These are mrjob's descriptions of a schedule's steps, each made when it is asked for.

    mrjob goes through them only to learn which types of step there are, for which samples suffice.
    """

    def __init__(self, steps: Schedule) -> None:
        self._steps = steps

    def __len__(self) -> int:
        return len(self._steps)

    def __getitem__(self, number: int) -> dict[str, Any]:
        return dict(self._steps[number].description(number))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (sample.step.description(sample.number) for sample in self._steps.samples())


def _as_loop(part: Step | Loop) -> Loop:
    return part if isinstance(part, Loop) else Loop(range(1), lambda _: [part])
