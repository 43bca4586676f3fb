"""The picture of a job's trade-off: machines and rounds against memory."""

from collections.abc import Sequence
from importlib.util import find_spec
from math import log
from pathlib import Path
from textwrap import fill

from mrjobs.common.arithmetic import ceil_div
from mrjobs.errors import InputError
from mrjobs.formats.storage.whole_files import check_writable, replacing
from mrjobs.planning.budget import format_size
from mrjobs.planning.theory import THEORY

_SUFFIXES = (".png", ".svg", ".pdf")
_WORD_BYTES = 8
_FIGURE_INCHES = (7.5, 7)
_TITLE_CHARACTERS_A_LINE = 70
_MOST_TICKS = 9
_WIDEST_LINEAR_RATIO = 100  # beyond it, the rounds get a logarithmic axis


def check_plot(name: str) -> None:
    """Refuse, before any work, a picture that `draw` could not write."""
    if Path(name).suffix.lower() not in _SUFFIXES:
        raise InputError(f"--plot {name}: the name must end in {' or '.join(_SUFFIXES)}")
    check_writable("--plot", name)
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib; install it, or mrjobs with its `plot` extra")


def draw(
    name: str, job: str, size: int, title: str, points: Sequence[tuple[int, int, int]]
) -> None:
    """Draw a job's plans beside the curves of theory, and save the picture as `name`.

    Each of `points` is a plan's memory, machines and rounds. They come by rising memory.
    """
    from matplotlib.figure import Figure

    power, curves = THEORY[job]
    memories, machines, rounds = zip(*points, strict=True)
    # A machine holds size^epsilon words, of an input of size^power.
    epsilons = [min(power, log(memory / _WORD_BYTES) / log(max(2, size))) for memory in memories]
    figure = Figure(_FIGURE_INCHES, layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(5, 2))
    above.plot(memories, machines, "ko-", markersize=3, label="this plan's largest round", zorder=3)
    for label, exponent in curves.items():
        predicted = [size ** exponent(epsilon) for epsilon in epsilons]
        above.plot(memories, predicted, "--", label=f"theory: {label}")
    bound = [size ** (power - epsilon) for epsilon in epsilons]
    above.plot(memories, bound, ":", color="gray", label="lower bound: input / memory")
    above.set(
        xscale="log", yscale="log", ylabel="machines", title=fill(title, _TITLE_CHARACTERS_A_LINE)
    )
    above.legend(title=f"theory omits constants; a word is {_WORD_BYTES} bytes", alignment="left")
    below.plot(memories, rounds, "ko-", markersize=3)
    below.set(ylabel="rounds, at most", xlabel="memory of a machine")
    if max(rounds) > _WIDEST_LINEAR_RATIO * min(rounds):
        below.set_yscale("log")
    else:
        below.set_ylim(bottom=0)
    ticks = memories[:: ceil_div(len(memories), _MOST_TICKS)]
    below.set_xticks(ticks, list(map(format_size, ticks)))
    for axes in (above, below):
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    with replacing(name) as file:
        figure.savefig(file, format=Path(name).suffix[1:].lower(), dpi=100)
