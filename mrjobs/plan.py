"""A job's machines, memory and rounds for a problem of some size, without any input.

example:
  mrjobs plan apsp --size 1e6 --machines 1000 --plot apsp.png

Any other option is the job's own, such as --memory, --epsilon, --algorithm or -r.
"""

import argparse
import json
import re
import sys
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from typing import Any

from mrjobs.__main__ import JOBS
from mrjobs.engine.job import AnyJob
from mrjobs.engine.launch import reporting
from mrjobs.engine.options import whole_number
from mrjobs.errors import InputError, MRJobsError
from mrjobs.formats.results import plotting
from mrjobs.planning.budget import KIB, format_size
from mrjobs.planning.figures import planned_totals
from mrjobs.planning.theory import exponents

__all__: list[str] = []

_LARGEST_SIZE = 10**12
_MEMORIES = range(12, 64)  # powers of two, from 4K
_MOST_POINTS = 28


def main() -> None:
    parser = argparse.ArgumentParser(
        "mrjobs plan",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("job", choices=JOBS, metavar="JOB")
    parser.add_argument(
        "--size",
        type=_count,
        required=True,
        metavar="N",
        help="vertices, a matrix's side, or a list's length",
    )
    parser.add_argument("--edges", type=_count, metavar="M", help="of a graph (default: all N^2)")
    parser.add_argument(
        "--machines",
        type=_count,
        metavar="M",
        help="find the least memory for at most M machines a round",
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the trade-off, as .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")
    options, rest = parser.parse_known_args()
    try:
        sys.stdout.write(_planned(options, rest))
    except MRJobsError as error:
        print(f"mrjobs plan: {error}", file=sys.stderr)
        sys.exit(error.exit_code)


def _planned(options: argparse.Namespace, job_options: list[str]) -> str:
    job = _job(options, job_options)
    if options.plot:
        plotting.check_plot(options.plot)
        title = f"{options.job}: {_describe(job)}"
        plotting.draw(options.plot, options.job, options.size, title, list(_trade_off(job)))
    extra: dict[str, Any] = {}
    budget = job.settings.budget()
    if options.machines:
        if job.options.memory or budget.epsilon or budget.block_size:
            raise InputError(
                "--machines finds the memory; give no --memory, --epsilon or --block-size"
            )
        extra["least_memory_bytes"] = _least_memory(job, options.machines)
        budget = job.settings.budget(extra["least_memory_bytes"])
    job.replan(budget)
    if budget.epsilon:
        extra["exponents"] = exponents(options.job, budget.epsilon)
    if options.json:
        return json.dumps(reporting.plan_document(job) | extra, indent=2) + "\n"
    lines = [
        f"the paper's machines, {name}: n^{x:g}\n" for name, x in extra.get("exponents", {}).items()
    ]
    if options.machines:
        lines.append(
            f"{options.machines} machines need --memory {format_size(budget.memory_bytes)}\n"
        )
    return reporting.plan_text(job) + "".join(lines)


def _job(options: argparse.Namespace, job_options: list[str]) -> AnyJob:
    module = import_module(f"mrjobs.{options.job}")
    try:
        job: AnyJob = getattr(module, module.__all__[0])(job_options)
    except ValueError as error:
        raise InputError(f"{error}; see mrjobs {options.job} --help") from None
    if job.options.args:
        raise InputError(
            f"takes no input; for {job.options.args[0]}, use mrjobs {options.job} --plan"
        )
    if options.size > _LARGEST_SIZE:
        raise InputError(f"--size may be at most {_LARGEST_SIZE:.0e}")
    job.assume(options.size, options.edges)
    return job


def _describe(job: AnyJob) -> str:
    _totals(job, 2 ** _MEMORIES[-1])
    return job.describe_input()


def _totals(job: AnyJob, memory: int) -> dict[str, int] | None:
    """None if no plan fits that memory."""
    try:
        job.replan(replace(job.settings.budget(memory), epsilon=None, block_size=None))
    except InputError:
        return None
    totals = planned_totals(reporting.plan_rows(job.schedule))
    return totals if totals["memory_bytes"] <= memory else None


def _trade_off(job: AnyJob) -> Iterator[tuple[int, int, int]]:
    """Up to the memory that the whole problem needs."""
    whole = _totals(job, 2 ** _MEMORIES[-1])
    top = max((whole["memory_bytes"] if whole else 2**63).bit_length(), _MEMORIES[4])
    for power in range(max(_MEMORIES[0], top - _MOST_POINTS), top + 1):
        if totals := _totals(job, 2**power):
            yield 2**power, totals["machines"], totals["rounds"]


def _least_memory(job: AnyJob, machines: int) -> int:
    """Of the sizes that print exactly: 1K to 1023K, 1M to 1023M, and so on, in tenths below 100."""
    steps = [tenths / 10 for tenths in range(10, 1000)] + list(range(100, KIB))
    sizes = [
        int(step * KIB**power)
        for power in range(1, 7)
        for step in steps
        if step * KIB**power < 2**63
    ]

    def suffices(memory: int) -> bool:
        totals = _totals(job, memory)
        return totals is not None and totals["machines"] <= machines

    place = bisect_left(sizes, True, key=suffices)
    if place == len(sizes):
        raise InputError(
            f"no memory brings this job down to {machines} machine{'s' * (machines > 1)}"
        )
    return sizes[place]


def _count(text: str) -> int:
    """Also as 1e6 or 1_000_000."""
    digits = text.replace("_", "").lower()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?e[0-9]{1,2}", digits):
        digits = str(Fraction(digits))
    return whole_number(1, _LARGEST_SIZE**2)(digits)


if __name__ == "__main__":
    main()
