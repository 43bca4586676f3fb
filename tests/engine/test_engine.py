"""Jobs as mrjob users meet them, and the launcher's care of disk, memory and failures."""

import fcntl
import io
import json
import os
import pty
import signal
import subprocess
import sys
import termios
import time
import tracemalloc
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrjobs.apsp import MRApsp
from mrjobs.engine.launch.failures import task_failure
from mrjobs.engine.runners.one_machine import OneMachineRunner
from mrjobs.engine.steps.protocol import spell_key
from mrjobs.engine.steps.task_side import heartbeat
from mrjobs.formats.storage.stores import Storage
from mrjobs.kernels.algebra import coded
from mrjobs.minplus import MRMinPlus
from support import (
    apsp_of,
    command,
    edge_text,
    java_partition,
    make_job,
    random_matrix,
    run,
    run_process,
    write,
)

PATH = edge_text((i, i + 1, 1000) for i in range(199))
SQUARING = "--algorithm", "squaring"


def test_a_job_is_tested_as_mrjobs_guide_shows():
    from mrjob.job import MRJob
    from mrjob.step import MRStep

    job = MRApsp(["-r", "inline", "--no-conf", "--algorithm", "squaring", "--block-size", "2", "-"])
    job.sandbox(stdin=io.BytesIO(b"a b 1\nb c 2.5\nc d 1\n"))
    assert isinstance(job, MRJob)
    assert [isinstance(step, MRStep) for step in job.steps()] == [True] * 4
    with job.make_runner() as runner:
        runner.run()
        found = dict(job.parse_output(runner.cat_output()))
        assert os.path.isdir(runner.get_output_dir())
    assert (found["a", "d"], len(found)) == (4.5, 10)
    assert not os.path.exists(runner.get_output_dir())


def test_a_matrix_job_yields_rows():
    job = MRMinPlus([write("a.txt", "1 inf\n3 4\n"), "a.txt", "-r", "local"])
    with job.make_runner() as runner:
        runner.run()
        assert list(job.parse_output(runner.cat_output())) == [(None, [2, np.inf]), (None, [4, 8])]


def test_importing_leaves_no_stand_in_modules():
    check = "import sys, mrjobs.apsp, mrjob.emr; assert 'distutils' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


@pytest.mark.parametrize("transport", ["reference", "value"])
def test_finished_rounds_are_freed(monkeypatch, transport):
    sizes, array_files, execute = [], [], OneMachineRunner._execute

    def measured(runner, numbers):
        files = [path for path in Path("tmp").rglob("*") if path.is_file()]
        sizes.append(sum(path.stat().st_size for path in files))
        array_files.extend(path for path in files if path.suffix == ".npy")
        execute(runner, numbers)

    monkeypatch.setattr(OneMachineRunner, "_execute", measured)
    options = *SQUARING, "--block-size", 100, "--local-tmp-dir", "tmp", "--transport", transport
    assert apsp_of(PATH, *options).distances["0", "199"] == "199000"
    assert len(sizes) == 16
    assert max(sizes) < 1.5 * 200 * 200 * 4
    assert bool(array_files) == (transport == "reference")
    assert os.listdir("tmp") == []


@pytest.mark.parametrize(
    "command",
    [
        "matmul a.npy a.npy --scheme strassen",
        "solve a.npy a.npy",
        "apsp a.npy --algorithm squaring",
    ],
)
def test_a_large_round_frees_its_input_as_it_goes(monkeypatch, command):
    np.save("a.npy", np.random.default_rng(0).random((150, 150)))
    peaks, remove = [], OneMachineRunner._remove_arrays

    def measured(runner, names):
        peaks[-1] = max(peaks[-1], len(os.listdir(runner._job.spec.array_folder)))
        remove(runner, names)

    monkeypatch.setattr(OneMachineRunner, "_remove_arrays", measured)
    for name, threshold in ("usual.npy", 2**40), ("large.npy", 0):
        monkeypatch.setattr("mrjobs.engine.runners.inline._LARGE_ROUND_BYTES", threshold)
        peaks.append(0)
        run(*command.split(), "--block-size", 40, "--save", name)
    assert Path("large.npy").read_bytes() == Path("usual.npy").read_bytes()
    assert peaks[1] < peaks[0]


@pytest.mark.parametrize("transport", ["reference", "value"])
def test_nothing_holds_the_whole_matrix(transport):
    """Launcher and tasks share this process, which must not allocate even one 4 MB matrix."""
    matrix = np.random.default_rng(0).random((700, 700))
    run("minplus", write("one.txt", "1"), "one.txt")  # so that imports are not counted
    write("a.npy", matrix)
    tracemalloc.start()
    found = run(
        "minplus", "a.npy", "a.npy", "--memory", "1M", "--transport", transport, "--save", "c.npy"
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.code == 0
    assert peak < matrix.nbytes
    np.testing.assert_array_equal(np.load("c.npy")[-1], (matrix[-1][:, None] + matrix).min(axis=0))


def test_step_output_dir_keeps_every_round():
    assert (
        apsp_of("a b; b c; c d", *SQUARING, "--block-size", 2, "--step-output-dir", "kept").code
        == 0
    )
    assert len(list(Path("kept").glob("*/part-00000"))) == 4


@given(st.integers(0, 10**12), st.integers(1, 400_000))
def test_a_key_lands_on_its_reducer(machine, reducers):
    assert java_partition(spell_key(machine, reducers), reducers) == machine % reducers


def test_tile_products_spread_evenly():
    job = make_job("minplus", write("a.npy", np.ones((8, 8))), "a.npy", "--block-size", 2)
    route = job.steps()[0]["mapper"]
    packets = job.tile(0, 0, job.spec.inputs[0].files[0])
    keys = {spell_key(machine, 16) for packet in packets for machine, _ in route(None, packet)}
    assert Counter(java_partition(key, 16) for key in keys) == dict.fromkeys(range(16), 4)


def test_lost_counters_do_not_look_like_convergence(monkeypatch):
    monkeypatch.setattr(MRApsp, "increment_counter", lambda *_: None)
    assert apsp_of(PATH, *SQUARING).distances["0", "199"] == "199000"


def test_a_long_task_reports_well_within_hadoops_timeout(monkeypatch):
    monkeypatch.setenv("mapreduce_task_timeout", "40")
    beats, deadline = [], time.monotonic() + 10
    with heartbeat(beats.append):
        while len(beats) < 3 and time.monotonic() < deadline:
            time.sleep(0.01)
    assert len(beats) >= 3


def test_an_inline_task_can_write_text_to_stderr(monkeypatch):
    product = coded.product
    monkeypatch.setattr(
        coded, "product", lambda *both: print("x", file=sys.stderr) or product(*both)
    )
    assert apsp_of("a b 1", *SQUARING).distances["a", "b"] == "1"


def broken_node(module, source):
    """Options that make tasks import `source` as `module`."""
    write(f"broken/{module}.py", source)
    return "-r", "local", "--cmdenv", f"PYTHONPATH={os.path.abspath('broken')}"


def test_a_tasks_own_error_reaches_the_user_and_leaves_no_files():
    source = "def b64decode(*_, **__): raise ZeroDivisionError('on the node')\nb64encode = None"
    found = apsp_of("a b 1", *broken_node("pybase64", source), "--local-tmp-dir", "tmp")
    assert found.code == 1
    assert "ZeroDivisionError: on the node" in found.stderr
    assert "in b64decode" in found.stderr
    assert os.listdir("tmp") == []


def test_a_node_without_numpy_says_so():
    found = apsp_of("a b 1", *broken_node("numpy", "raise ImportError('none here')"))
    found.assert_refused("cannot import numpy", "--python-bin", code=1)


def test_a_node_needs_no_pybase64():
    assert (
        apsp_of("a b 1", *broken_node("pybase64", "raise ImportError")).distances["a", "b"] == "1"
    )


def test_a_killed_task_is_explained():
    found = apsp_of("a b 1", *broken_node("numpy", "import os; os.kill(os.getpid(), 9)"))
    found.assert_refused("SIGKILL", "smaller --memory", code=1)


def test_a_kernel_for_another_cpu_is_reported_once_and_the_answer_is_right():
    options = (
        "-r",
        "local",
        "--cmdenv",
        f"MRJOBS_LIBRARY={os.path.abspath(write('other.so', 'ARM'))}",
    )
    found = apsp_of("a b 1; b c 1; c d 1", "--block-size", 2, *options)
    assert found.distances["a", "d"] == "3"
    assert found.stderr.count("built for another CPU") == 1


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupted_run_leaves_no_files(number, code):
    write("g.npy", random_matrix(0, (300, 300), 1, 9))
    arguments = command("apsp", "g.npy", *SQUARING, "--block-size", 10, "--local-tmp-dir", "tmp")
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        assert any("round 1" in line for line in process.stderr)
        process.send_signal(number)
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode, os.listdir("tmp")) == (code, [])


def test_progress_is_a_bar_on_a_terminal_lines_elsewhere_and_absent_when_quiet():
    assert (
        "round 2 of at most 4: squaring 1, minima"
        in apsp_of("a b; c d", *SQUARING, "--block-size", 2).stderr
    )
    assert apsp_of("a b; c d", "-q").stderr == ""
    screen, terminal = pty.openpty()
    size = np.array([24, 100, 0, 0], np.uint16).tobytes()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, size)
    subprocess.run(command("apsp", "graph.txt"), stdout=subprocess.DEVNULL, stderr=terminal)
    os.close(terminal)
    shown = os.read(screen, 2**16).decode()
    os.close(screen)
    assert "| 00:0" in shown and " left" in shown


@pytest.mark.parametrize(
    "options",
    [
        "--memory lots",
        "--memory 2",
        "--epsilon 3",
        "--block-size 0",
        "--memory 1G --epsilon 1",
        "-r dataproc",
        "-r hadoop --transport reference",
        "--no-such-flag",
    ],
)
def test_bad_options_exit_2_in_one_line(options):
    found = run_process("apsp", write("g.txt", "a b 1"), *options.split())
    found.assert_refused(options.split()[-2:][0])
    assert found.stderr.count("\n") == 1


def test_the_installed_command_lists_describes_and_runs_jobs():
    def mrjobs(*args):
        return subprocess.run(
            [sys.executable, "-m", "mrjobs", *args], capture_output=True, text=True
        )

    assert "minplus" in mrjobs().stdout
    described = mrjobs("apsp", "--help").stdout
    assert (
        described.index("example:") < described.index("--algorithm") < described.index("--runner")
    )
    assert mrjobs("apsp", write("g.txt", "a b 2")).stdout == "a\ta\t0\na\tb\t2\nb\tb\t0\n"
    assert mrjobs("nonsense").returncode == 2


def test_a_hyphen_may_stand_for_the_underscore_in_a_jobs_name():
    arguments = [sys.executable, "-m", "mrjobs", "negative-cycle", write("g.txt", "a b 1\nb a -2")]
    found = subprocess.run(arguments, capture_output=True, text=True)
    assert (found.returncode, found.stdout) == (0, run("negative_cycle", "g.txt").stdout)
    assert "found\ttrue" in found.stdout


def test_a_report_that_was_cut_short_does_not_hide_a_whole_one():
    report = {"step": 3, "host": "node", "kind": "RunError", "message": "mine", "traceback": ""}
    write("errors/00003-100.1-7.json", json.dumps(report))
    write("errors/00003-100.2-8.json._COPYING_", "")
    error = task_failure({3: "sums"}, "Job not successful!", Storage(), "errors")
    assert str(error) == "round 4 (sums) failed on node: mine"
