"""What the runners that submit Hadoop Streaming jobs share."""

from typing import Any

from mrjobs.engine.runners.cluster import ClusterRunner
from mrjobs.errors import InputError


class StreamingRunner(ClusterRunner):
    """This is the base of the Hadoop and EMR runners."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for name, value in self._opts["cmdenv"].items():
            if " " in str(value):
                raise InputError(
                    f"--cmdenv {name}: Hadoop Streaming cuts a value at its first space; "
                    f"export it with --setup instead"
                )

    def _prepare(self) -> None:
        super()._prepare()
        self._working_dir_mgr.add("file", self._archive)
        self._create_setup_wrapper_scripts()

    def _jobconf_for_step(self, step_num: int) -> dict[str, str]:
        name = f"{self._label()}: {self._job.schedule[step_num].title}"
        return {"mapreduce.job.name": name} | super()._jobconf_for_step(step_num)

    def _log_counters(self, *_: object) -> None:
        """Do nothing, where mrjob would search the logs for counters that we do not need."""
