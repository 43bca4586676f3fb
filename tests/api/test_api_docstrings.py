"""Everything in `mrjobs.api` is documented, and every example gives what it shows."""

import doctest
import inspect
import re

import pytest

from mrjobs import api

FUNCTIONS = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]
CLASSES = [name for name in api.__all__ if inspect.isclass(getattr(api, name))]


def names_in_section(item, title):
    """List the names that a section such as `Args:` describes."""
    section = inspect.getdoc(item).partition(f"\n{title}:\n")[2].partition("\n\n")[0]
    return re.findall(r"^    \**(\w+):", section, re.MULTILINE)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_result_and_errors(name):
    function = getattr(api, name)
    assert names_in_section(function, "Args") == list(inspect.signature(function).parameters)
    assert "\nReturns:\n" in inspect.getdoc(function)
    assert "InputError" in names_in_section(function, "Raises")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_an_example_that_runs(name):
    example = doctest.DocTestParser().get_doctest(getattr(api, name).__doc__, {}, name, None, 0)
    assert any(f"api.{name}(" in line.source for line in example.examples)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert outcome.failed == 0, "".join(report)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_its_fields(name):
    item = getattr(api, name)
    fields = [field for field in item.__annotations__ if not field.startswith("_")]
    if item is api.GraphOptions:
        fields = [field for field in fields if field not in api.RunOptions.__annotations__]
    assert names_in_section(item, "Attributes") == fields
