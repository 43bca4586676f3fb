"""Timing, and the comparison that every benchmark reports."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import IO

# From a small parent, since a child's peak starts at what it inherits.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak / (2**20 if sys.platform == "darwin" else 2**10))
"""

_PEER_NAMES = {"graphblas": "GraphBLAS", "networkit": "NetworKit"}  # as their makers write them


@dataclass(frozen=True)
class Duel:
    """Our time and the fastest peer's for one question on a real graph, as the chart shows."""

    question: str
    peer: str
    peer_seconds: float
    our_seconds: float


@dataclass(frozen=True)
class Comparison:
    """`ratio` should be at least `target`, or at most if `is_ceiling`."""

    name: str
    figures: str
    ratio: float
    target: float | None = None
    is_ceiling: bool = False
    duel: Duel | None = None

    @property
    def is_met(self) -> bool:
        if self.target is None:
            return True
        return self.ratio <= self.target if self.is_ceiling else self.ratio >= self.target

    def __str__(self) -> str:
        line = f"{self.name:66} {self.figures:24}{self.ratio:6.2f} x"
        if self.target is None:
            return line
        bound = "<=" if self.is_ceiling else ">="
        return f"{line}  {bound} {self.target:<5} {'met' if self.is_met else 'MISSED'}"


def best_seconds(repeats: int, **contenders: Callable[[], object]) -> dict[str, float]:
    """Each one's best time. They take turns, so that a slow spell of the machine hits them all."""
    best = dict.fromkeys(contenders, inf)
    for _ in range(repeats):
        for name, contender in contenders.items():
            start = time.perf_counter()
            contender()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def race(
    repeats: int, rivals: Sequence[str] = (), **commands: list[str]
) -> tuple[dict[str, float], dict[str, str]]:
    """Return each command's best time and what it printed. They take turns.

    One of the `rivals` is stopped once another of them has beaten it, and is left out if it never
    finishes.
    """
    seconds: dict[str, float] = {}
    printed: dict[str, str] = {}
    for _ in range(repeats):
        for name, command in commands.items():
            to_beat = [seconds[rival] for rival in rivals if rival in seconds]
            timeout = min(to_beat) if name in rivals and to_beat else None
            with tempfile.TemporaryFile("w+") as output:
                start = time.perf_counter()
                if _finishes(command, output, timeout):
                    seconds[name] = min(seconds.get(name, inf), time.perf_counter() - start)
                    output.seek(0)
                    printed[name] = output.read()
    return seconds, printed


def fastest_of(rivals: Sequence[str], seconds: dict[str, float]) -> str:
    """Return the fastest of the rivals that finished a race."""
    return min((rival for rival in rivals if rival in seconds), key=seconds.__getitem__)


def finishes_within(seconds: float, command: list[str]) -> bool:
    """Tell whether a command finishes in so many seconds. It is stopped if it does not."""
    with tempfile.TemporaryFile("w+") as output:
        return _finishes(command, output, seconds)


def _finishes(command: list[str], output: IO[str], timeout: float | None) -> bool:
    """Run a command, and end it after so long. `Popen.wait` would poll, and so blur its time."""
    with subprocess.Popen(command, stdout=output) as process:
        timer = threading.Timer(timeout or threading.TIMEOUT_MAX, process.terminate)
        timer.start()
        code = process.wait()
        was_stopped = timer.finished.is_set() or code == -signal.SIGTERM
        timer.cancel()
    require(code == 0 or was_stopped, f"{' '.join(command)} failed")
    return code == 0


def peer_command(script: str, *arguments: object) -> list[str]:
    """Return the command for one of the peers' scripts in this folder."""
    path = Path(__file__).with_name(f"{script}.py")
    return [sys.executable, str(path), *map(str, arguments)]


def job_command(job: str, *arguments: object) -> list[str]:
    return [sys.executable, "-m", f"mrjobs.{job}", "-q", *map(str, arguments)]


def run_job(job: str, *arguments: object) -> None:
    subprocess.run(job_command(job, *arguments), check=True)


def run_python(source: str, *arguments: object) -> None:
    subprocess.run([sys.executable, "-c", source, *map(str, arguments)], check=True)


def output_of(command: list[str]) -> str:
    return subprocess.check_output(command, text=True)


def planned_machines(job: str, *arguments: object) -> int:
    plan = json.loads(output_of(job_command(job, *arguments, "--plan", "--json")))
    return int(plan["total"]["machines"])


def peak_mb(command: list[str]) -> float:
    """The largest resident size of the command's process, or of any that it starts."""
    return float(output_of([sys.executable, "-c", _PEAK, *command]))


def ratio_of(
    name: str,
    seconds: dict[str, float],
    over: str,
    under: str,
    target: float | None,
    is_ceiling: bool = False,
) -> Comparison:
    figures = f"{seconds[over]:.2f} / {seconds[under]:.2f} s"
    return Comparison(name, figures, seconds[over] / seconds[under], target, is_ceiling)


def against_peer(
    question: str, seconds: dict[str, float], peer: str, target: float | None, is_charted: bool
) -> Comparison:
    """Compare a peer's time with the one named "ours". Only real graphs belong in the chart."""
    name = _PEER_NAMES.get(peer, peer)
    comparison = ratio_of(f"{question}: {name} / ours", seconds, peer, "ours", target)
    if not is_charted:
        return comparison
    return replace(comparison, duel=Duel(question, name, seconds[peer], seconds["ours"]))


def dataset(name: str) -> Path:
    if "MRJOBS_DATASETS" not in os.environ:
        raise SystemExit(f"set MRJOBS_DATASETS to a folder that holds {name}")
    return Path(os.environ["MRJOBS_DATASETS"], name).absolute()


def require(condition: object, what: str) -> None:
    """A time counts only with the right answer."""
    if not condition:
        raise SystemExit(f"wrong result: {what}")


@contextmanager
def environment(**variables: str) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)
