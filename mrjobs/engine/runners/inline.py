"""`-r inline`: one task at a time in this process, its kernels on every core.

mrjob gives an inline task the process's directory, environment and standard streams, which would
harm every other thread. Here a task gets its streams as arguments, and its variables through
common/environment.py. Only a class from outside this package has its tasks run in mrjob's way,
since its code may count on that.
"""

import os
import sys
from collections.abc import Callable, Iterable
from copy import copy
from functools import cached_property, partial
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

from mrjob.inline import InlineMRJobRunner

from mrjobs.common.environment import task_environment
from mrjobs.engine.launch.reporting import fits_disk
from mrjobs.engine.runners.one_machine import OneMachineRunner
from mrjobs.engine.steps.trailers import Counters
from mrjobs.formats.records.packets import referenced_files
from mrjobs.formats.storage.memory_folder import MOST_BYTES, memory_folder
from mrjobs.kernels.reuse import reusing_memory
from mrjobs.kernels.threads import own_threads
from mrjobs.planning.budget import MIB

# A large round runs as several reducers, so that each one's input can go before the next writes.
_LARGE_ROUND_BYTES = 256 * MIB
_LARGE_ROUND_REDUCERS = 8
# A small round is shuffled in memory, since its files would take longer than its work.
_SMALL_ROUND_BYTES = 4 * MIB
_SMALL_ROUNDS_IN_MEMORY = 64  # as lines, tiny tiles take many times their entries' bytes


class InlineRunner(OneMachineRunner, InlineMRJobRunner):
    """This runner calls each task in the launcher's own process."""

    @property
    def _parallel_tasks(self) -> int:
        return 1

    @cached_property
    def _is_own_job(self) -> bool:
        """Whether the job's class is a command's own. With `python -m`, its module is __main__."""
        module = sys.modules.get(type(self._job).__module__)
        origin = getattr(module, "__spec__", None)
        return origin is not None and origin.name == f"mrjobs.{self._job.NAME}"

    def run(self) -> None:
        """Run the job, on threads that no other job shares."""
        with own_threads():
            super().run()

    def _ship_spec(self) -> None:
        """Make the job of which each task is a copy, so that the spec is parsed at most once."""
        if not self._is_own_job:
            super()._ship_spec()
            return
        job: Any = self._job
        self._task_template = job.blank_task()
        if self.shares_spec:
            self._task_template.become_task(job.spec)
        else:
            self._task_template.adopt_spec(job.spec.to_json())

    def _get_local_tmp_dir(self) -> str:
        """Return the run's folder, which for a small plan is in memory."""
        if not self._local_tmp_dir and not self._opts["local_tmp_dir"] and self._has_few_files():
            self._opts["local_tmp_dir"] = memory_folder()
        return super()._get_local_tmp_dir()

    def _has_few_files(self) -> bool:
        spec = self._job.spec
        # With tiles of a chosen size, the records' headers may outweigh what a plan counts.
        is_counted = spec.plan is not None and spec.budget.is_bound_by_memory
        is_removed = self._opts["cleanup"] == ["ALL"]
        return is_counted and is_removed and fits_disk(self._job, MOST_BYTES)

    def _cmdenv(self) -> dict[str, str]:
        cores = self._opts["num_cores"]
        ours = {"MRJOBS_THREADS": str(cores)} if cores else {}
        return ours | dict(super()._cmdenv())

    def _run_step(self, step: dict[str, Any], step_num: int) -> None:
        if self._is_own_job and self._is_small(step_num):
            self._run_small_round(step_num)
        else:
            with reusing_memory():  # from one of the round's reducers to the next
                super()._run_step(step, step_num)

    def _is_small(self, step_num: int) -> bool:
        cost = self._job.schedule[step_num].cost
        has_one_reducer = self._num_reducers(step_num) < 1  # mrjob starts twice this number
        if cost is None or self._opts.get("sort_bin") or not has_one_reducer:
            return False
        share = self._job.spec.budget.memory_bytes // _SMALL_ROUNDS_IN_MEMORY
        input_bytes = sum(map(os.path.getsize, self._input_paths_for_step(step_num)))
        return max(cost.shuffle_bytes, input_bytes) <= min(share, _SMALL_ROUND_BYTES)

    def _run_small_round(self, step_num: int) -> None:
        """Run a mapper for each part, sort their lines by key, and give those to one reducer."""
        routed = BytesIO()
        for number, path in enumerate(self._input_paths_for_step(step_num)):
            with open(path, "rb") as part:
                self._run_own_task("mapper", step_num, number, part, routed)
        routed.seek(0)
        lines = self._sorted_by_key(routed)
        os.makedirs(self._output_dir_for_step(step_num), exist_ok=True)
        with open(self._task_output_path("reducer", step_num, 0), "wb") as output:
            self._run_own_task("reducer", step_num, 0, lines, output)

    def _sorted_by_key(self, lines: Iterable[bytes]) -> list[bytes]:
        return sorted(lines, key=lambda line: line[: line.index(b"\t")])

    def _create_dist_cache_dir(self, step_num: int) -> None:
        if not self._is_own_job:
            super()._create_dist_cache_dir(step_num)

    def _run_task_func(
        self, task_type: str, step_num: int, task_num: int, map_split: object = None
    ) -> Callable[[], None]:
        """Return a function that runs one task, from its input file to its output file."""
        task = task_type, step_num, task_num

        def run() -> None:
            with (
                open(self._task_input_path(*task), "rb") as lines,
                open(self._task_output_path(*task), "wb") as output,
            ):
                self._run_own_task(*task, lines, output)

        return run if self._is_own_job else super()._run_task_func(*task, map_split)

    def _run_own_task(
        self, task_type: str, step_num: int, task_num: int, lines: Iterable[bytes], output: BinaryIO
    ) -> None:
        """Run a mapper or a reducer as a new job, which knows only what a node's would."""
        jobconf = self._jobconf_for_step(step_num) | {"mapreduce.task.partition": str(task_num)}
        variables = {name.replace(".", "_"): str(value) for name, value in jobconf.items()}
        with task_environment(variables | self._cmdenv()):
            task = copy(self._task_template)
            task.sandbox(stdin=iter(lines), stdout=output)
            task.increment_counter = partial(_count, self._counters[step_num])
            if task_type == "mapper":
                task.run_mapper(step_num)
            else:
                task.run_reducer(step_num)

    def _is_large(self, step_num: int) -> bool:
        cost = self._job.schedule[step_num].cost
        is_large = cost is not None and cost.shuffle_bytes >= _LARGE_ROUND_BYTES
        return is_large and self._job.settings.by_reference

    def _num_reducers(self, step_num: int) -> float:
        if self._is_large(step_num):
            return self._num_cores() * _LARGE_ROUND_REDUCERS
        return self._num_cores()

    def _run_reducers(self, step_num: int, num_reducer_tasks: int) -> None:
        """Run the reducers. In a large round, remove each array file after its last use."""
        keeps_input = self._checkpoint or self._step_output_dir
        if keeps_input or not self._is_large(step_num):
            super()._run_reducers(step_num, num_reducer_tasks)
            return
        tasks = [("reducer", step_num, number) for number in range(num_reducer_tasks)]
        inputs = [referenced_files([Path(self._task_input_path(*task))]) for task in tasks]
        passed_on: set[str] = set()
        try:
            for number, task in enumerate(tasks):
                self._run_task_func(*task)()
                passed_on |= referenced_files([Path(self._task_output_path(*task))])
                later_inputs = inputs[number + 1 :]
                self._remove_arrays(inputs[number].difference(passed_on, *later_inputs))
        finally:
            self._parse_task_counters("reducer", step_num)


def _count(counters: Counters, group: str, name: str, amount: int = 1) -> None:
    counts = counters.setdefault(group, {})
    counts[name] = counts.get(name, 0) + amount
