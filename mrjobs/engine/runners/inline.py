"""`-r inline`: one task at a time in this process, its kernels on every core."""

from pathlib import Path

from mrjob.inline import InlineMRJobRunner

from mrjobs.engine.runners.one_machine import OneMachineRunner
from mrjobs.formats.records.packets import referenced_files, shuffled_files
from mrjobs.planning.budget import MIB

# A large round runs as several reducers, so that each one's input can go before the next writes.
_LARGE_ROUND_BYTES, _LARGE_ROUND_REDUCERS = 256 * MIB, 8


class InlineRunner(OneMachineRunner, InlineMRJobRunner):
    @property
    def _parallel_tasks(self) -> int:
        return 1

    def _cmdenv(self) -> dict[str, str]:
        cores = self._opts["num_cores"]
        return ({"MRJOBS_THREADS": str(cores)} if cores else {}) | dict(super()._cmdenv())

    def _is_large(self, step_num: int) -> bool:
        cost = self._job.schedule[step_num].cost
        is_large = cost is not None and cost.shuffle_bytes >= _LARGE_ROUND_BYTES
        return is_large and self._job.settings.by_reference

    def _num_reducers(self, step_num: int) -> float:
        return self._num_cores() * (_LARGE_ROUND_REDUCERS if self._is_large(step_num) else 1)

    def _run_reducers(self, step_num: int, num_reducer_tasks: int) -> None:
        keeps_input = self._checkpoint or self._step_output_dir
        if keeps_input or not self._is_large(step_num):
            super()._run_reducers(step_num, num_reducer_tasks)
            return
        tasks = [("reducer", step_num, number) for number in range(num_reducer_tasks)]
        inputs = [shuffled_files(Path(self._task_input_path(*task))) for task in tasks]
        passed_on: set[str] = set()
        try:
            for done, task in enumerate(tasks, 1):
                self._run_task_func(*task)()
                passed_on |= referenced_files([Path(self._task_output_path(*task))])
                self._remove_arrays(inputs[done - 1].difference(passed_on, *inputs[done:]))
        finally:
            self._parse_task_counters("reducer", step_num)
