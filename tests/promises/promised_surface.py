"""Describe the public surface of the installed mrjobs as JSON values.

`record_surface.py` stored these descriptions for release 0.1.0.
The tests take them again, and compare.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import typing
from importlib import import_module
from pathlib import Path
from unittest import mock

from mrjobs import api, errors
from mrjobs.__main__ import main
from support import Outcome, make_job, run

SURFACE = Path(__file__).parent / "surface"

# Of mrjob's hundred flags, these are the ones that our own documents tell users to give.
MRJOB_FLAGS = {
    "--runner",
    "--output-dir",
    "--conf-path",
    "--quiet",
    "--verbose",
    "--cat-output",
    "--local-tmp-dir",
}


def released(name):
    """Load a description that was recorded from release 0.1.0."""
    return json.loads((SURFACE / f"{name}.json").read_text())


def run_mrjobs(*arguments):
    """Run `mrjobs ARGUMENTS` in this process. This is for what is not a job, such as `plan`."""
    stdout = io.StringIO()
    stderr = io.StringIO()
    code = 0
    with (
        mock.patch("sys.argv", ["mrjobs", *arguments]),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
    ):
        try:
            main()
        except SystemExit as exit_request:
            code = exit_request.code
    return Outcome(code, stdout.getvalue(), stderr.getvalue())


def run_line(line):
    """Run a command line, given without the leading `mrjobs`."""
    words = line.split()
    if words[0] == "plan":
        return run_mrjobs(*words)
    return run(*words)


def parser_of(command):
    """Give a command's parser. That of `plan` is caught as it parses a command line."""
    if command != "plan":
        return make_job(command).arg_parser
    parse = argparse.ArgumentParser.parse_known_args
    with mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=parse
    ) as spy:
        run_mrjobs("plan", "--help")
    return spy.call_args_list[0].args[0]


def describe_flags(command):
    """Describe each spelling of each flag that a command takes, mrjob's included."""
    flags = {}
    for action in parser_of(command)._actions:
        for flag in action.option_strings:
            flags[flag] = {
                "values": 1 if action.nargs is None else action.nargs,
                "repeats": isinstance(action, argparse._AppendAction),
                "required": action.required,
                "default": action.default,
                "choices": None if action.choices is None else sorted(action.choices),
            }
    return flags


def literal_choices(annotation):
    """Give the values that a `Literal` annotation allows, or None for any other annotation."""
    if typing.get_origin(annotation) is typing.Literal:
        return sorted(typing.get_args(annotation))
    return None


def describe_parameters(function):
    """Describe a function's named parameters, in their order."""
    parameters = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            name = "**"
        is_required = parameter.default is parameter.empty and name != "**"
        parameters[name] = {
            "kind": parameter.kind.name,
            "required": is_required,
            "default": None if parameter.default is parameter.empty else parameter.default,
            "choices": literal_choices(parameter.annotation),
        }
    return parameters


def describe_keywords(options_class):
    """Give each keyword of `RunOptions` or `GraphOptions`, with its choices if it has any."""
    hints = typing.get_type_hints(options_class)
    return {name: literal_choices(annotation) for name, annotation in hints.items()}


def describe_result(result_class):
    """Give the public fields and methods of a class that `mrjobs.api` returns."""
    fields = [field.name for field in dataclasses.fields(result_class)]
    methods = inspect.getmembers(result_class, inspect.isfunction)
    return {
        "fields": [name for name in fields if not name.startswith("_")],
        "methods": {
            name: describe_parameters(method)
            for name, method in methods
            if not name.startswith("_")
        },
    }


def describe_api():
    """Describe everything that `mrjobs.api` exports."""
    description = {"functions": {}, "options": {}, "results": {}}
    for name in api.__all__:
        item = getattr(api, name)
        if inspect.isfunction(item):
            description["functions"][name] = describe_parameters(item)
        elif dataclasses.is_dataclass(item):
            description["results"][name] = describe_result(item)
        elif isinstance(item, type) and issubclass(item, dict):
            description["options"][name] = describe_keywords(item)
    return description


def describe_errors():
    """Give the exit code of each error class, and every class that catches it."""
    description = {}
    for name, error_class in inspect.getmembers(errors, inspect.isclass):
        if issubclass(error_class, errors.MRJobsError):
            bases = [base.__name__ for base in error_class.__mro__[1:]]
            description[name] = {"exit_code": error_class.exit_code, "bases": bases}
    return description


def describe_command(line):
    """Run a command line, and give its exit code, its output and the text files that it saved."""
    outcome = run_line(line)
    description = {"exit_code": outcome.code, "stdout": outcome.stdout.splitlines()}
    for path in sorted(Path().glob("saved.*")):
        if path.suffix not in (".npy", ".npz"):
            description[path.name] = path.read_text().splitlines()
        path.unlink()
    return description


def describe_document(line):
    """Run a command line, and list the keys of the JSON that it prints or reports."""
    outcome = run_line(line)
    assert outcome.code == 0, outcome.stderr
    text = Path("report.json").read_text() if "--report" in line else outcome.stdout
    return sorted(key_paths(json.loads(text)))


def key_paths(value, prefix=""):
    """Give the path of every key within a JSON value, such as `rounds.planned.machines`."""
    paths = set()
    if isinstance(value, list):
        for item in value:
            paths |= key_paths(item, prefix)
    if isinstance(value, dict):
        for key, item in value.items():
            paths.add(prefix + key)
            paths |= key_paths(item, f"{prefix}{key}.")
    return paths


def parsed_output(command, class_name, arguments):
    """Use a job's class as an MRJob, and give each pair of `parse_output` as Python shows it."""
    job_class = getattr(import_module(f"mrjobs.{command}"), class_name)
    job = job_class(arguments.split())
    assert len(job.steps()) >= 1
    with job.make_runner() as runner:
        runner.run()
        return [repr(pair) for pair in job.parse_output(runner.cat_output())]
