"""Progress through the rounds: a bar on a terminal, a line a round elsewhere."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import accumulate

from mrjobs.common.wording import count_of
from mrjobs.engine.steps.round import WARNING
from mrjobs.engine.steps.schedule import Schedule
from mrjobs.planning.budget import Budget, format_size

log = logging.getLogger("mrjobs")


def show_messages(messages: dict[str, str]) -> None:
    """Log the warnings and remarks of a round."""
    for name, text in messages.items():
        if name.startswith(WARNING):
            log.warning("%s%s", WARNING, text)
        else:
            log.info("%s", text)


@contextmanager
def progress(steps: Schedule, budget: Budget) -> Iterator[Callable[[int], None]]:
    """Give a function to call with the number of each step as it starts."""
    is_terminal = hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
    if not is_terminal or log.getEffectiveLevel() != logging.INFO:
        yield lambda number: log.info("%s", _line(steps, number))
        return

    from tqdm import tqdm

    # The bar counts projected seconds, so that its time left allows for rounds that differ.
    projected = (
        budget.seconds([step.cost]) if step.cost else budget.round_seconds for step in steps
    )
    done_before = list(accumulate(projected, initial=0))
    bar = tqdm(
        total=done_before[-1],
        bar_format="{desc} |{bar}| {elapsed}, {remaining} left",
        leave=False,
        dynamic_ncols=True,
        smoothing=0,
    )

    def show(number: int) -> None:
        if not bar.desc:  # this is the first step shown, which after a resume is not step 0
            bar.initial = done_before[number]
        bar.n = done_before[number]
        bar.set_description_str(_line(steps, number))

    def make_room(_: logging.LogRecord) -> bool:
        bar.clear()
        return True

    log.addFilter(make_room)
    try:
        with bar:
            yield show
    finally:
        log.removeFilter(make_room)


def _line(steps: Schedule, number: int) -> str:
    step = steps[number]
    most = "at most " if steps.may_stop_early else ""
    line = f"round {number + 1} of {most}{len(steps)}: {step.title}"
    if step.cost is None:
        return line
    machines = count_of(step.cost.machines, "machine")
    return f"{line}, {machines} of {format_size(step.cost.memory_bytes)}"
