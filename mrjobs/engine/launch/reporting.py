"""`--plan`, `--report` and the refusal of a plan that cannot fit: all read the job's own rounds."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mrjobs.engine.steps.schedule import Schedule
from mrjobs.errors import InputError
from mrjobs.formats.storage.whole_files import replacing
from mrjobs.planning import figures
from mrjobs.planning.budget import GIB, MIB, format_size
from mrjobs.planning.figures import PlannedRound, Usage
from mrjobs.planning.limits import Room, misfit

if TYPE_CHECKING:
    from mrjobs.engine.job import AnyJob

_LARGEST_CLUSTER_TASK_BYTES = 64 * GIB


def plan_rows(schedule: Schedule) -> list[PlannedRound]:
    """Scans have no machines, and are left out."""
    return [
        PlannedRound(number + 1, step.title, step.cost, times)
        for number, step, times in schedule.samples()
        if step.cost
    ]


def plan_document(job: "AnyJob") -> dict[str, Any]:
    rows = plan_rows(job.schedule)
    rounds = [{"round": r.number, "title": r.title, "times": r.times, **r.figures()} for r in rows]
    return {**_heading(job), "rounds": rounds, "total": figures.planned_totals(rows)}


def plan_text(job: "AnyJob") -> str:
    scans = "remote input adds 2 rounds, to survey it and to tile it\n" if job.intake.remote else ""
    return (
        f"{job.describe_input()}\nalgorithm: {job.describe_algorithm()}\n{scans}"
        + figures.format_table(plan_rows(job.schedule))
    )


def write_report(job: "AnyJob", usages: Sequence[Usage]) -> None:
    rounds, shuffles = [], []
    for usage in usages:
        step = job.schedule[usage.round - 1]
        planned = PlannedRound(usage.round, step.title, step.cost).figures() if step.cost else None
        measured = figures.measured_figures(usage)
        rounds.append({"round": usage.round, "title": step.title, **measured, "planned": planned})
        shuffles += [usage] if planned else []
    total: dict[str, Any] = figures.measured_totals(shuffles or usages)
    total["planned"] = figures.planned_totals(plan_rows(job.schedule))
    with replacing(job.options.report) as file:
        document = {**_heading(job), "rounds": rounds, "total": total}
        file.write(json.dumps(document, indent=2).encode() + b"\n")


def _heading(job: "AnyJob") -> dict[str, str]:
    return {"job": job.NAME, "input": job.describe_input(), "algorithm": job.describe_algorithm()}


def refusal(job: "AnyJob") -> str | None:
    """Why the job's plan cannot run, and what would make it fit."""
    room = job.settings.room()
    reason = _misfit(job, room)
    if reason is None:
        return None
    remedy = "use a cluster (-r)" if room.memory_bytes else "ask for less"
    if room.folder and room.folder in reason:
        remedy = f"name a larger disk with {job.settings.folder_option}, or {remedy}"
    if memory := _memory_that_fits(job, room):
        remedy = f"--memory {format_size(memory)} fits"
    return (
        f"the plan does not fit: {reason}; {remedy}. Its figures are for dense input; "
        "--force runs it anyway"
    )


def _misfit(job: "AnyJob", room: Room) -> str | None:
    return misfit(plan_rows(job.schedule), job.result_bytes(), job.spec.budget, room)


def _memory_that_fits(job: "AnyJob", room: Room) -> int | None:
    """Tries powers of two, those nearest to a usual size first."""
    budget, plan = job.spec.budget, job.spec.plan
    most = room.memory_bytes or _LARGEST_CLUSTER_TASK_BYTES
    sizes: list[int] = [
        size for power in (*range(9, 20), *range(8, 3, -1)) if (size := MIB << power) <= most
    ]
    try:
        for size in sizes:
            try:
                job.replan(replace(job.settings.budget(size), epsilon=None, block_size=None))
            except InputError:
                continue
            if _misfit(job, room) is None:
                return size
        return None
    finally:
        job.adopt_plan(plan, budget)
