"""The commands, functions and classes of release 0.1.0 must keep working.

Anything may be added. Nothing that `surface/` lists may be removed, renamed or changed.
What `auto` picks and how an error is worded are free to change, so no test here looks at them.
"""

import re
from importlib import import_module
from pathlib import Path

import numpy as np
import promised_answers as answers
import promised_surface as surface
import pytest
from promised_samples import copy_inputs_here
from promised_surface import released, run_line, run_mrjobs

from mrjobs import api, errors
from support import run_process

# The last digits of these jobs' answers depend on the machine and on the order of the arithmetic.
ROUNDING_JOBS = {"solve", "inverse", "det", "lu", "fft"}
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
SIZE = r"[\d.]+[BKMGTPE]"


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_inputs_here()


def assert_choices_kept(name, now, then):
    """None stands for any value at all, so it keeps every choice."""
    if now is not None:
        assert then is not None, f"{name} took any value"
        assert set(now) >= set(then), f"{name} has lost a choice"


def assert_options_kept(now, then):
    """Check flags or parameters. Each old one must be as it was, and a new one optional."""
    for name, details in then.items():
        assert name in now, f"{name} is gone"
        assert_choices_kept(name, now[name]["choices"], details["choices"])
        for detail in details.keys() - {"choices"}:
            assert now[name][detail] == details[detail], f"{name}: `{detail}` has changed"
    for name in now.keys() - then.keys():
        assert not now[name]["required"], f"{name} is new, and so must be optional"


def positional_names(parameters):
    return [name for name in parameters if parameters[name]["kind"].startswith("POSITIONAL")]


def assert_parameters_kept(now, then):
    assert_options_kept(now, then)
    old_order = positional_names(then)
    assert positional_names(now)[: len(old_order)] == old_order


def assert_same_lines(command, now, then):
    """Lines must be the same to the letter, but for the numbers of a job that rounds."""
    if command not in ROUNDING_JOBS:
        assert now == then
        return
    assert [NUMBER.sub("#", line) for line in now] == [NUMBER.sub("#", line) for line in then]
    numbers_now = [float(text) for text in NUMBER.findall("\n".join(now))]
    numbers_then = [float(text) for text in NUMBER.findall("\n".join(then))]
    assert numbers_now == pytest.approx(numbers_then, rel=1e-9, abs=1e-9)


def assert_has_line(text, pattern):
    assert re.search(f"^{pattern}$", text, re.MULTILINE), text


@pytest.mark.parametrize("command", released("flags"))
def test_a_command_keeps_its_flags(command):
    assert_options_kept(surface.describe_flags(command), released("flags")[command])


def test_every_job_is_listed_and_can_be_planned():
    listing = run_mrjobs("--help").stdout
    planned = surface.parser_of("plan")
    for command in released("classes"):
        assert_has_line(listing, rf"\s+{command}\s.*")
        planned.parse_known_args([command, "--size", "10"])
    assert_has_line(run_mrjobs("--version").stdout, r"mrjobs \d\S+")
    run_mrjobs("no_such_job").assert_refused()


@pytest.mark.parametrize("line", released("commands"))
def test_a_command_keeps_its_output_and_exit_code(line):
    now = surface.describe_command(line)
    then = released("commands")[line]
    assert now["exit_code"] == then.pop("exit_code")
    for place, lines in then.items():
        assert_same_lines(line.split()[0], now[place], lines)


def test_a_bad_option_exits_with_2():
    run_process("apsp", "roads.txt", "--memory", "lots").assert_refused(code=2)


def test_a_failed_run_exits_with_1():
    """The temporary directory cannot be made, since a file stands in its way."""
    outcome = run_process("apsp", "roads.txt", "--local-tmp-dir", "roads.txt/below")
    outcome.assert_refused(code=1)
    assert_has_line(outcome.stderr, "mrjobs apsp: .+")


def test_saved_arrays_keep_their_types_and_names():
    run_line("apsp roads.txt --save distances.npy")
    assert np.load("distances.npy").dtype == np.float64
    run_line("matmul left.txt right.txt --save product.npy")
    assert np.load("product.npy").dtype == np.int64
    run_line("lu floats.txt --save factors.npz")
    with np.load("factors.npz") as factors:
        matrix = answers.read_floats("floats.txt")
        assert np.allclose(matrix[factors["p"]], factors["l"] @ factors["u"])


@pytest.mark.parametrize("line", released("documents"))
def test_a_plan_or_a_report_keeps_its_keys(line):
    assert set(surface.describe_document(line)) >= set(released("documents")[line])


@pytest.mark.parametrize("line", ["apsp roads.txt --plan", "plan apsp --size 100"])
def test_a_printed_plan_keeps_its_shape(line):
    text = run_line(f"{line} --algorithm squaring").stdout
    assert_has_line(text, "algorithm: squaring")
    assert_has_line(text, "round +machines +memory +words +shuffle +work")
    assert_has_line(text, rf" *1 +\d+ +{SIZE} +\S+ +{SIZE} +\S+ +.+")
    assert_has_line(text, rf" *all +\d+ +{SIZE} +\S+ +{SIZE} +\S+ +at most \d+ rounds")


def test_stderr_keeps_the_shape_of_its_lines():
    text = run_line("apsp roads.txt --algorithm squaring -o out").stderr
    assert text.splitlines()[0] == "7 vertices, 11 edges, directed, weighted"
    assert_has_line(text, "algorithm: squaring")
    assert_has_line(text, rf"round 1 of at most \d+: .+, \d+ machines? of {SIZE}")
    assert_has_line(text, f"the result is in {re.escape(str(Path('out').absolute()))}")

    text = run_line("solve square.txt column.txt").stderr
    assert_has_line(text, rf"round 1 of \d+: .+, \d+ machines? of {SIZE}")
    assert_has_line(text, r"residual \S+, condition number about \S+")

    assert_has_line(run_line("apsp roads.txt").stderr, "algorithm: .+, picked by auto")
    assert_has_line(run_line("apsp cycle.txt").stderr, "mrjobs apsp: .+")
    assert run_line("apsp roads.txt -q").stderr == ""


@pytest.mark.parametrize("name", released("api")["functions"])
def test_a_function_keeps_its_parameters(name):
    now = surface.describe_api()["functions"][name]
    assert_parameters_kept(now, released("api")["functions"][name])


@pytest.mark.parametrize("name", released("api")["options"])
def test_the_shared_keywords_are_kept(name):
    now = surface.describe_api()["options"][name]
    for keyword, choices in released("api")["options"][name].items():
        assert keyword in now
        assert_choices_kept(keyword, now[keyword], choices)


@pytest.mark.parametrize("name", released("api")["results"])
def test_a_result_keeps_its_fields_and_methods(name):
    now = surface.describe_api()["results"][name]
    then = released("api")["results"][name]
    assert now["fields"][: len(then["fields"])] == then["fields"]
    for method, parameters in then["methods"].items():
        assert_parameters_kept(now["methods"][method], parameters)


def test_the_functions_answer_and_raise_as_they_did():
    found = api.apsp("roads.txt", sources=["e"], paths=True, directed=True, memory="64M")
    assert found.distance("e", "c") == 6
    assert found.path("e", "c") == ["e", "b", "c"]
    assert api.negative_cycle("roads.txt") is None
    assert api.matmul([[1, 2]], [[3], [4]]).tolist() == [[11]]
    with pytest.raises(errors.NegativeCycleError):
        api.apsp("cycle.txt")
    with pytest.raises(errors.SingularMatrixError):
        api.inverse("singular.txt")
    with pytest.raises(errors.InputError):
        api.matmul("left.txt", "left.txt")


@pytest.mark.parametrize("name", released("errors"))
def test_an_error_keeps_its_bases_and_exit_code(name):
    now = surface.describe_errors()[name]
    then = released("errors")[name]
    assert now["exit_code"] == then["exit_code"]
    assert set(now["bases"]) >= set(then["bases"])


@pytest.mark.parametrize("command", released("classes"))
def test_a_job_class_works_as_an_mrjob(command):
    then = released("classes")[command]
    job_class = getattr(import_module(f"mrjobs.{command}"), then["class"])
    assert "MRJob" in [base.__name__ for base in job_class.__mro__]
    pairs = surface.parsed_output(command, then["class"], then["arguments"])
    assert_same_lines(command, pairs, then["pairs"])
