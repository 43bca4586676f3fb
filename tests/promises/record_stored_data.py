"""Write the samples of `promised_samples.py` that are missing, with release 0.1.0.

Run this with the Python of an install of commit f15c7dc. It never replaces a sample.
"""

import contextlib
import logging
import os
import shutil
import sys
import tempfile
from importlib import import_module

from promised_samples import HERE, INTERRUPTED_RUNS, RESULTS, checkpoint_folder, copy_inputs_here

import mrjobs


@contextlib.contextmanager
def among_the_inputs():
    """Work in a temporary directory that has a copy of the inputs."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        copy_inputs_here()
        yield
        os.chdir(HERE)


def run_rounds(command):
    """Run a command's rounds. Its result is not printed, so a last checkpoint stays."""
    name, *arguments = command.split()
    module = import_module(f"mrjobs.{name}")
    job_class = getattr(module, module.__all__[0])
    with job_class([*arguments, "--no-conf"]).make_runner() as runner:
        runner.run()


def run_and_interrupt(command, after_round):
    """Act as Ctrl-C does when the log announces a later round than the given one."""

    def interrupt(record):
        words = record.getMessage().split()
        if words[0] == "round" and int(words[1]) > after_round:
            raise KeyboardInterrupt
        return False

    log = logging.getLogger("mrjobs")
    log.setLevel(logging.INFO)
    log.addFilter(interrupt)
    with contextlib.suppress(KeyboardInterrupt):
        run_rounds(command)
    log.removeFilter(interrupt)


def record_result(command, destination):
    with among_the_inputs():
        run_rounds(f"{command} -o out")
        shutil.copytree("out", destination)


def record_checkpoint(command, after_round, destination):
    with among_the_inputs():
        run_and_interrupt(f"{command} --work-dir work", after_round)
        if not os.path.exists(f"work/mrjobs-checkpoint/state-{after_round:09}.json"):
            sys.exit(f"`{command}` has no checkpoint after round {after_round}")
        os.remove("work/mrjobs-checkpoint/lock")
        shutil.copytree("work", destination)


def main():
    if mrjobs.__version__ != "0.1.0":
        sys.exit("Only release 0.1.0 may write these samples.")
    (HERE / "results").mkdir(exist_ok=True)
    for name, command in RESULTS.items():
        destination = HERE / "results" / name
        if not destination.exists():
            record_result(command, destination)
    for name, run in INTERRUPTED_RUNS.items():
        for after_round in run.after_rounds:
            destination = checkpoint_folder(name, after_round)
            if not destination.exists():
                record_checkpoint(run.command, after_round, destination)


if __name__ == "__main__":
    main()
