"""Which column or attribute of the edges is their weight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from mrjobs.errors import InputError
from mrjobs.formats.graphs.edge_source import EdgeOptions
from mrjobs.formats.graphs.tables.evidence import Refuse
from mrjobs.formats.graphs.tables.names import is_description_name, is_tag_name, is_weight_name
from mrjobs.formats.graphs.tables.samples import Column, are_numbers, are_words
from mrjobs.formats.parsing.column_names import is_time_name, plain_name
from mrjobs.formats.values.numbers import is_number


@dataclass
class WeightChoice:
    """The attribute that weighs the edges, if any does, and what the user should be told."""

    name: str | None = None
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def choose_weight(
    attributes: Mapping[str, Sequence[object]], options: EdgeOptions, refuse: Refuse
) -> WeightChoice:
    """Choose the weight among the attributes of a graph's edges, or raise the question.

    `attributes` has some values of each: numbers where the file types them so, and otherwise
    strings or bools. None stands for an edge that has no value.
    """
    if options.weight is not None:
        if options.weight not in attributes:
            raise _no_such_weight(options.weight, list(attributes), refuse)
        return WeightChoice(options.weight, [f"weights from {options.weight!r}"])
    if options.unweighted:
        return WeightChoice()
    typed = []
    spelled = []  # numbers that the file types as strings
    for name, values in attributes.items():
        present = [value for value in values if value is not None]
        if is_tag_name(name) or not present:
            continue
        if all(map(_is_typed_number, present)):
            typed.append(name)
        elif plain_name(name) == "weight" or are_numbers(list(map(str, present))):
            spelled.append(name)
    named = [name for name in typed if is_weight_name(name)]
    named += [name for name in spelled if plain_name(name) == "weight"]
    named = named or [name for name in spelled if is_weight_name(name)]
    likely = named or [name for name in typed if not is_time_name(name)]
    if len(likely) == 1:
        return WeightChoice(likely[0], [f"weights from {likely[0]!r}"])
    if likely or typed:
        raise _which_weight(typed + spelled, refuse)
    unused = [name for name in spelled if not is_description_name(name)]
    if not unused:
        return WeightChoice()
    warning = (
        f"every edge weighs 1, though the edges have numbers in {', '.join(unused)}; "
        "give --weight NAME, or confirm with --unweighted"
    )
    return WeightChoice(warnings=[warning])


def weight_column(
    names: Sequence[str],
    columns: Sequence[Column],
    spare: Sequence[int],
    options: EdgeOptions,
    refuse: Refuse,
) -> int | None:
    """Return which of a table's `spare` columns is the weight. Without `names` it is the first."""
    if options.weight is not None:
        choices = {str(column + 1): column for column in spare}
        if names:
            choices |= {names[column]: column for column in spare if names[column]}
        if options.weight not in choices:
            raise _no_such_weight(options.weight, list(choices), refuse)
        return choices[options.weight]
    if options.unweighted or not spare:
        return None
    if not names:
        return spare[0]
    candidates = [column for column in spare if not _is_tag(names[column], columns[column])]
    named = [column for column in candidates if is_weight_name(names[column])]
    if not named and all(_is_text(names[column], columns[column]) for column in candidates):
        return None
    likely = named or [column for column in candidates if not is_time_name(names[column])]
    if len(likely) == 1 and names[likely[0]]:
        return likely[0]
    numeric = [column for column in candidates if are_numbers(columns[column])]
    shown = [names[column] or str(column + 1) for column in numeric or candidates]
    raise _which_weight(shown, refuse)


def _is_typed_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_tag(name: str, column: Column) -> bool:
    """Tell whether a column only tags its edges. Keys of parallel edges are never fractions."""
    if plain_name(name) == "key" and are_numbers(column):
        return all(float(value).is_integer() for value in column if is_number(value))
    return is_tag_name(name)


def _is_text(name: str, column: Column) -> bool:
    """Tell whether a column cannot be meant as the weight, however badly written."""
    return are_words(column) or (is_description_name(name) and not are_numbers(column))


def _no_such_weight(wanted: str, choices: Sequence[str], refuse: Refuse) -> InputError:
    return refuse(
        f"there is no weight column {wanted!r}; --weight takes "
        f"{', '.join(choices) or 'none in this file'}"
    )


def _which_weight(names: Sequence[str], refuse: Refuse) -> InputError:
    doubt = f"which of the columns {', '.join(names)} is the weight"
    if len(names) == 1:
        doubt = f"whether the column {names[0]} is the weight"
    return refuse(f"cannot tell {doubt}; name it with --weight COLUMN, or use --unweighted")
