"""`-r inline`: one task at a time in this process, its kernels on every core."""

from pathlib import Path

from mrjob.inline import InlineMRJobRunner

from mrjobs.engine.runners.one_machine import OneMachineRunner
from mrjobs.formats.records.packets import referenced_files
from mrjobs.planning.budget import MIB

# A large round runs as several reducers, so that each one's input can go before the next writes.
_LARGE_ROUND_BYTES = 256 * MIB
_LARGE_ROUND_REDUCERS = 8


class InlineRunner(OneMachineRunner, InlineMRJobRunner):
    """This runner calls each task in the launcher's own process."""

    @property
    def _parallel_tasks(self) -> int:
        return 1

    def _cmdenv(self) -> dict[str, str]:
        cores = self._opts["num_cores"]
        ours = {"MRJOBS_THREADS": str(cores)} if cores else {}
        return ours | dict(super()._cmdenv())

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
