"""Draws our time beside the fastest peer's, for the comparisons on real graphs."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.measure import Duel

_OUR_COLOUR = "#0b6fb8"
_PEER_COLOUR = "#d9730d"
_WIDTH_INCHES = 9
_ROW_INCHES = 0.3
_MARGIN_INCHES = 1.1
_ROOM_FOR_LABELS = 30  # the axis ends at so many times the longest time
# Text stays text, and the same figures give the same file.
_SVG_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "mrjobs"}


def draw(duels: Sequence[Duel], cores: int, path: Path) -> None:
    """Write an SVG file with a row for each duel. Our largest lead comes first."""
    rows = sorted(duels, key=lambda duel: duel.peer_seconds / duel.our_seconds)
    height = _MARGIN_INCHES + _ROW_INCHES * len(rows)
    figure = Figure(figsize=(_WIDTH_INCHES, height), layout="constrained")
    axes = figure.subplots()
    _draw_rows(axes, rows)

    times = [seconds for duel in rows for seconds in (duel.our_seconds, duel.peer_seconds)]
    axes.set_xscale("log")
    axes.set_xlim(min(times) / 2, max(times) * _ROOM_FOR_LABELS)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel(f"seconds from a file to the answer, on {cores} cores (logarithmic)")
    axes.grid(axis="x", color="0.9")
    axes.set_axisbelow(True)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    with matplotlib.rc_context(_SVG_SETTINGS):
        figure.savefig(path, format="svg", metadata={"Date": None, "Creator": None})


def _draw_rows(axes: Axes, rows: Sequence[Duel]) -> None:
    """Draw two dots for each duel. Bars would mislead on a logarithmic axis."""
    places = range(len(rows))
    ours = [duel.our_seconds for duel in rows]
    theirs = [duel.peer_seconds for duel in rows]
    axes.hlines(places, ours, theirs, color="0.7")
    axes.plot(ours, places, "o", color=_OUR_COLOUR, label="mrjobs", zorder=3)
    axes.plot(theirs, places, "D", color=_PEER_COLOUR, label="the fastest peer that was tried")
    axes.set_yticks(places, [duel.question for duel in rows])
    axes.tick_params(axis="y", length=0)
    for place, duel in enumerate(rows):
        slower = max(duel.our_seconds, duel.peer_seconds)
        axes.annotate(
            _label(duel), (slower, place), (9, 0), textcoords="offset points", va="center"
        )


def _label(duel: Duel) -> str:
    """Name the peer, and give its time as a multiple of ours."""
    ratio = duel.peer_seconds / duel.our_seconds
    multiple = f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.1f}"
    return f"{duel.peer}: {multiple} \N{MULTIPLICATION SIGN}"
