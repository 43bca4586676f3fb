"""`-r spark`: a Spark application for each run of steps that the launcher need not look at."""

import json
import logging
import os
import re
import secrets
import shutil
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mrjob.spark.runner import SparkMRJobRunner
from mrjob.step import StepFailedException
from mrjob.util import cmd_line

from mrjobs.engine.runners.cluster import ClusterRunner
from mrjobs.engine.steps.schedule import Schedule
from mrjobs.engine.steps.trailers import Counters
from mrjobs.errors import InputError, RunError
from mrjobs.formats.storage.stores import as_uri, is_remote, local_path

log = logging.getLogger("mrjobs")

# Spark keeps an application's shuffles until it ends, and plans recursively.
_MOST_STEPS_IN_A_SLICE = 16
_LINES_KEPT = 4
_LONGEST_LINE_KEPT = 500
# These masters run their tasks in the driver's own process.
_IN_PROCESS_MASTER = re.compile(r"local(\[.*\])?")
# The driver prints this line if an executor lacks one of the marks, with the host and the mark.
_UNSEEN_MARK = re.compile(r"mrjobs: (.*) cannot see (/.*)")


class SparkRunner(ClusterRunner, SparkMRJobRunner):
    """This runner gives each slice of steps to `spark-submit`, with `_spark_driver.py`."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._shared_folders: set[Path] = set()  # the executors have been found to see these

    @property
    def _workspace(self) -> str:
        location = str(self._spark_tmp_dir)
        return location if "://" in location else os.path.abspath(location)

    def _prepare(self) -> None:
        super()._prepare()
        self._create_setup_wrapper_scripts()
        self._copy_files_to_wd_mirror()

    def _wd_mirror(self) -> str:
        """Return a local folder, since spark-submit uploads what it is given."""
        return str(self._local_folder / "wd-mirror")

    def _py_files(self) -> list[str]:
        return [*super()._py_files(), self._archive]

    def _default_python_bin(self, local: bool = False) -> list[str]:
        on_this_machine = self._spark_master().startswith("local")
        return [sys.executable] if on_this_machine else list(super()._default_python_bin(local))

    def _spark_submit_bin_dirs(self) -> Iterator[str | None]:
        """Yield the folder of the pyspark beside us unless $SPARK_HOME is set, then mrjob's."""
        pyspark = find_spec("pyspark")
        if pyspark and pyspark.origin and "SPARK_HOME" not in os.environ:
            yield str(Path(pyspark.origin).with_name("bin"))
        yield from super()._spark_submit_bin_dirs()

    def _slice_from(self, steps: Schedule, first: int) -> range:
        stop = min(len(steps), first + _MOST_STEPS_IN_A_SLICE)
        for number in range(first, stop):
            if steps[number].verdict:
                return range(first, number + 1)
        return range(first, stop)

    def _jobconf_for_step(self, step_num: int) -> dict[str, str]:
        """Return what becomes spark-submit's --conf, which takes no Hadoop settings."""
        settings = {"spark.app.name": self._label(), **super()._jobconf_for_step(step_num)}
        return {name: value for name, value in settings.items() if name.startswith("spark.")}

    def _execute(self, numbers: range) -> None:
        counters = f"{self._workspace}/counters-{len(self._step_counters)}"
        command = [*self.get_spark_submit_bin(), *self._spark_submit_args(numbers[0])]
        # A copy, because the script's folder comes first on the module path.
        command += [shutil.copy(Path(__file__).parents[2] / "_spark_driver.py", self._local_folder)]
        command += self._driver_arguments(numbers, counters)
        folders = self._folders_to_probe()
        with _marked(folders) as marks:
            if marks:
                command += ["--marks", *marks]
            self._run_driver(command, numbers[0], marks)
        self._shared_folders.update(folders)
        self._step_counters += self._saved_counters(counters, len(numbers))

    def _folders_to_probe(self) -> dict[Path, str]:
        """Return the plain folders that executors must share, each with the option that names it.

        An executor that has a folder of that name to itself would keep its parts there.
        """
        if _IN_PROCESS_MASTER.fullmatch(self._spark_master()):
            return {}
        output_option = "--work-dir" if self._checkpoint else "--step-output-dir"
        options = {self._slice_output.rpartition("/")[0]: output_option}
        options[self._workspace] = "--spark-tmp-dir"  # by default the output is there too
        folders = {
            local_path(location).absolute(): option
            for location, option in options.items()
            if not is_remote(location)
        }
        return {
            folder: option
            for folder, option in folders.items()
            if folder not in self._shared_folders
        }

    def _run_driver(self, command: list[str], step_num: int, marks: dict[str, str]) -> None:
        """Run spark-submit to its end, and raise an error that says why if it fails."""
        log.debug("> %s", cmd_line(command))
        complaints: deque[str] = deque(maxlen=_LINES_KEPT)
        unseen = None
        with self._submit(command, step_num) as driver:
            try:
                for line in driver.stdout or ():
                    log.debug("  %s", line.rstrip())
                    unseen = unseen or _UNSEEN_MARK.match(line)
                    if re.search(r"ERROR|Error|Exception|not found|not set", line):
                        complaints.append(line.strip()[:_LONGEST_LINE_KEPT])
            except BaseException:
                driver.terminate()
                raise
        if unseen:
            host, mark = unseen.groups()
            raise InputError(
                f"{marks[mark]}: Spark's executor on {host} cannot see {Path(mark).parent}; name "
                "a folder that every node has mounted there, or an hdfs:// or s3:// URI"
            )
        if driver.returncode:
            raise StepFailedException("\n".join(complaints) or "spark-submit failed; -v shows why")

    def _saved_counters(self, location: str, steps: int) -> list[Counters]:
        """Read each step's counters. If they are lost, the trailers say all that they did."""
        copy = self._local_folder / "counters.json"
        try:
            self._job.storage[location].get(f"{location}/part-00000", copy)
            return list(json.loads(copy.read_bytes()))
        except (RunError, OSError, ValueError):
            return [{} for _ in range(steps)]
        finally:
            copy.unlink(missing_ok=True)

    def _driver_arguments(self, numbers: range, counters: str) -> list[str]:
        settings = (ClusterRunner._jobconf_for_step(self, number) for number in numbers)
        reducers = [jobconf["mapreduce.job.reduces"] for jobconf in settings]
        arguments = [
            *self._mr_job_extra_args(local=not self._spark_driver_has_own_wd()),
            *("--input", _spark_uri(self._slice_input)),
            *("--output", _spark_uri(self._slice_output)),
            *("--counters", _spark_uri(counters)),
            *("--first-step", str(numbers[0])),
            *("--reducers", *reducers),
        ]
        if self._max_output_files:
            arguments += ["--max-output-files", str(self._max_output_files)]
        return arguments

    def _submit(self, command: list[str], step_num: int) -> "subprocess.Popen[Any]":
        try:
            return subprocess.Popen(
                command,
                env=os.environ | self._spark_cmdenv(step_num),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                errors="replace",
            )
        except OSError as error:
            raise InputError(
                f"cannot run {command[0]} ({error.strerror}); install mrjobs' spark extra, "
                "or set SPARK_HOME or --spark-submit-bin"
            ) from None

    def _cleanup_cloud_tmp(self) -> None:
        """Remove Spark's temporary directory, which mrjob never does."""
        self._remove_workspace()


@contextmanager
def _marked(folders: dict[Path, str]) -> Iterator[dict[str, str]]:
    """Put a new empty file in each folder for a while. Give their paths, with the same options."""
    name = f"_mrjobs-mark-{secrets.token_hex(8)}"
    try:
        for folder in folders:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).touch()
        yield {str(folder / name): option for folder, option in folders.items()}
    finally:
        for folder in folders:
            (folder / name).unlink(missing_ok=True)


def _spark_uri(location: str) -> str:
    """Spell a location for Spark, which reaches S3 only as s3a, except on EMR, where both work."""
    return re.sub("^s3://", "s3a://", as_uri(location))
