"""--work-dir, and output that appears whole or not at all."""

import os
import re
import resource
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

from mrjobs.engine.launch.launcher import Launcher
from support import REPOSITORY, edge_text, measured, run, run_process, write

SQUARING = "apsp", "g.txt", "--algorithm", "squaring", "--block-size", 40
CHECKPOINT = Path("work/mrjobs-checkpoint")

# Kills itself when the given round has run, before the launcher can record it.
KILLED = """
import os, sys
from mrjobs.__main__ import main
from mrjobs.engine.launch.launcher import Launcher
last, run_slice = int(sys.argv.pop(1)), Launcher._run_slice
def mortal(self, numbers, output):
    run_slice(self, numbers, output)
    if numbers.stop == last:
        os.kill(os.getpid(), 9)
Launcher._run_slice = mortal
main()
"""


@pytest.fixture(autouse=True)
def _inputs():
    write("g.txt", edge_text((i, (i + 1) % 5 + i // 5 * 5, 0.1 * np.pi * i) for i in range(60)))
    write("a.npy", np.random.default_rng(0).random((50, 50)))


def kill_in(number, *arguments):
    command = [
        sys.executable,
        "-c",
        KILLED,
        number,
        *arguments,
        "--work-dir=work",
        "--local-tmp-dir=tmp",
    ]
    assert (
        subprocess.run(list(map(str, command)), capture_output=True).returncode == -signal.SIGKILL
    )


def rounds_run(outcome):
    return list(map(int, re.findall(r"^round (\d+) of", outcome.stderr, re.MULTILINE)))


def contents(folder):
    return {
        str(p.relative_to(folder)): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()
    }


@pytest.mark.parametrize(
    "arguments",
    [
        SQUARING,
        pytest.param(("solve", "a.npy", "a.npy", "--block-size", 30), marks=pytest.mark.slow),
    ],
    ids=["apsp", "solve"],
)
def test_a_run_killed_in_each_round_resumes_to_the_same_bytes(arguments):
    unbroken = run(*arguments, "--save", "whole.npy", "-o", "whole")
    numbers = rounds_run(unbroken)
    assert len(numbers) >= 6
    for place, number in enumerate(numbers):
        kill_in(number, *arguments, "--save", "d.npy", "-o", "out")
        assert not Path("d.npy").exists() and not Path("out").exists()
        resumed = run(*arguments, "--work-dir", "work", "--save", "d.npy", "-o", "out")
        assert rounds_run(resumed) == numbers[place:]
        assert Path("d.npy").read_bytes() == Path("whole.npy").read_bytes()
        assert contents("out") == contents("whole")
        assert os.listdir("work") == []
        shutil.rmtree("out")
        os.remove("d.npy")


def interrupted(monkeypatch, *arguments, after=3):
    run_slice = Launcher._run_slice

    def interrupting(launcher, numbers, output):
        if numbers.start == after:
            raise KeyboardInterrupt
        run_slice(launcher, numbers, output)

    with monkeypatch.context() as patch:
        patch.setattr(Launcher, "_run_slice", interrupting)
        assert run(*arguments, "--work-dir", "work", "--local-tmp-dir", "tmp").code == 130
    assert os.listdir("tmp") == []


@pytest.mark.parametrize("options", [["-r", "local"], ["--transport", "value"]])
def test_ctrl_c_a_moved_directory_and_a_report_of_the_whole_run(monkeypatch, options):
    first_options = [] if "-r" in options else options  # the runner may change, the transport not
    interrupted(monkeypatch, *SQUARING, "--report", "report.json", *first_options)
    os.rename("work", "moved")
    report = measured(*SQUARING, *options, "--work-dir", "moved", "--save", "d.tsv")
    assert [figures["round"] for figures in report["rounds"]] == list(range(1, 9))
    assert Path("d.tsv").read_text().partition("\n")[2] == run(*SQUARING).stdout


def test_a_full_disk_in_a_round_or_while_saving():
    """A limit on the size of a file fails a write as a full disk does."""

    def with_limit(size):
        limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size, size))
        return run_process(*arguments, preexec_fn=limit)

    write("h.npy", scipy.linalg.hilbert(300) + 1e-11 * np.eye(300))
    arguments = "inverse", "h.npy", "--block-size", 100, "--work-dir", "work", "--save", "x.npy"
    write("x.npy", "older")
    with_limit(50_000).assert_refused("too large", code=1)
    assert rounds_run(with_limit(500_000))[0] == 1
    assert (Path("x.npy").read_text(), len(os.listdir())) == ("older", 5)
    resumed = run(*arguments)
    assert (resumed.code, rounds_run(resumed)) == (0, [])
    assert "ill-conditioned" in resumed.stderr
    assert np.load("x.npy").tolist() == run(*arguments[:4]).matrix.tolist()


def test_changed_input_or_options_are_refused(monkeypatch):
    interrupted(monkeypatch, *SQUARING)
    before = contents("work")
    run(*SQUARING, "--undirected", "--work-dir", "work").assert_refused("--undirected has changed")
    run("diameter", *SQUARING[1:], "--work-dir", "work").assert_refused("the job has changed")
    write("g.txt", Path("g.txt").read_text().replace("1 2", "2 1", 1))
    run(*SQUARING, "--work-dir", "work").assert_refused("the input GRAPH has changed", "removing")
    assert contents("work") == before


@pytest.mark.parametrize("pattern", ["arrays/*", "rounds-*/part-*", "state-*"])
def test_a_damaged_or_missing_file_is_detected(monkeypatch, pattern):
    interrupted(monkeypatch, *SQUARING)
    victim = next(CHECKPOINT.glob(pattern))
    content = victim.read_bytes()
    victim.write_bytes(content[:-9] + bytes([content[-9] ^ 1]) + content[-8:])
    run(*SQUARING, "--work-dir", "work").assert_refused("is damaged", victim.name)
    if pattern != "state-*":
        victim.unlink()
        run(*SQUARING, "--work-dir", "work").assert_refused("is missing")


def test_a_second_run_in_the_same_directory_is_refused(monkeypatch):
    run_slice, rivals = Launcher._run_slice, []

    def with_a_rival(launcher, numbers, output):
        if numbers.start == 1:
            rivals.append(run_process(*SQUARING, "--work-dir", "work"))
        run_slice(launcher, numbers, output)

    expected = run(*SQUARING).stdout
    monkeypatch.setattr(Launcher, "_run_slice", with_a_rival)
    write("work/mine.txt", "kept")
    assert run(*SQUARING, "--work-dir", "work").stdout == expected
    rivals[0].assert_refused("another run is using it")
    assert os.listdir("work") == ["mine.txt"]


def test_a_checkpoint_of_format_version_1_still_opens():
    """Of `apsp` below, interrupted in its fourth round."""
    shutil.copytree(REPOSITORY / "tests/engine/launch/version-1", "work")
    resumed = run("apsp", "work/g.txt", "--algorithm=squaring", "--block-size=3", "--work-dir=work")
    assert (rounds_run(resumed)[0], resumed.distances["a", "e"]) == (4, "10.5")


def test_what_a_killed_save_left_is_removed_by_the_next():
    ended = subprocess.Popen(["true"])
    ended.wait()
    write(f".d.npy.{ended.pid}.part", "half")
    write("d.npy.vertices", "of an older graph")
    assert run("matmul", "a.npy", "a.npy", "--save", "d.npy").code == 0
    assert sorted(os.listdir()) == ["a.npy", "d.npy", "g.txt"]
