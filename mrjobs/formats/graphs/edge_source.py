"""What every reader of edges gives, and the choice of columns that several of them make."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.files import InputFile
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import Fields, LabelTable

LONGEST_LABEL_BYTES = 2**14
_LABELS_AT_ONCE = 2**16

_SUFFIX = r"(node|vertex|airport|city|station)?(id|name|label|code)?"
_SOURCE_NAME = re.compile(rf"(source|src|from|origin|start|tail){_SUFFIX}")
_TARGET_NAME = re.compile(rf"(target|tgt|dst|dest|destination|to|end|head){_SUFFIX}")
_WEIGHT_NAME = re.compile(r"(edge)?(weight|distance|dist|cost|length|w)")
_NEVER_A_WEIGHT = re.compile(
    r"(edge)?id|index|time(stamp)?|ts|date(time)?|unixt(ime|s)|year|type|label|"
)


@dataclass(frozen=True)
class EdgeOptions:
    """The user's options that concern a file of edges."""

    weight: str | None = None  # a column's name, or its number from 1
    unweighted: bool = False
    header: bool | None = None
    format_named: bool = False
    directed: bool = False  # the user said so
    ends: str | None = None  # two columns, with a comma between them
    labels: str | None = None  # the attribute of the vertices that holds their labels


@dataclass(frozen=True)
class Edges:
    """Some of a file's edges. `ends` has two rows, of numbers from a LabelTable."""

    ends: Array
    weights: Array
    lines: Array | None = None

    @staticmethod
    def of(ends: Array, weights: Array | None, lines: Array | None = None) -> "Edges":
        """Return these edges, each of weight 1 if there are no `weights`."""
        if weights is None:
            weights = np.ones(ends.shape[1], np.int64)
        return Edges(ends, weights, lines)


class EdgeSource(ABC):
    """The reader of one file of edges. Its attributes are final once `survey` has ended."""

    HAS_VERTEX_ATTRIBUTES: ClassVar[bool] = False  # whether --labels can name one

    def __init__(self, file: InputFile, options: EdgeOptions) -> None:
        self.file = file
        self.options = options
        self.weighted = False
        self.undirected: bool | None = None  # if the file says
        self.remarks: list[str] = []  # the choices that a user should be able to check
        self.warnings: list[str] = []  # doubts about the reading, without the file's name
        self.barred: list[str] = []  # the labels of vertices that no path may pass through
        self.columns: list[int | None] = []  # of the source, the target and the weight
        self.has_header = False
        self.has_counts = False
        self.stated_edges: tuple[int, int] | None = None  # a comment's line, and its count

    @abstractmethod
    def batches(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge. Vertices without any are added to `labels` too."""

    def survey(self, labels: LabelTable, entries: int) -> Iterator[Edges]:
        """Yield every edge, and make the checks that need the whole file. `labels` starts empty."""
        return self.batches(labels, entries)

    def refuse_weight_option(self, kind: str) -> None:
        """Refuse --weight for a format that has no columns to choose from."""
        if self.options.weight is not None:
            raise self.error(f"is {kind}, which has no column for --weight to name")

    def error(self, message: str) -> InputError:
        """Return an error that names the file."""
        return InputError(f"{self.file.name}: {message}")


def label_numbers(
    labels: LabelTable, fields: Fields, refuse: Callable[[int, str], InputError]
) -> Array:
    """Return the table's numbers for some labels, none of which may be empty or too long.

    `refuse` makes the error for an index along the first axis of `fields`.
    """
    lengths = fields.lengths
    if lengths.size and not 0 < lengths.min() <= lengths.max() <= LONGEST_LABEL_BYTES:
        index = np.argwhere((lengths == 0) | (lengths > LONGEST_LABEL_BYTES))[0]
        if lengths[tuple(index)] == 0:
            raise refuse(int(index[0]), "a vertex has no label; fill it in")
        raise refuse(
            int(index[0]),
            f"a label is longer than {LONGEST_LABEL_BYTES} bytes; is this an edge list?",
        )
    return labels.numbers(fields)


def numbered_vertices(labels: LabelTable, first: int, count: int) -> Array:
    """Return the table's numbers for the labels `first`, `first` + 1, and so on."""
    end = first + count
    numbers = []
    for start in range(first, end, _LABELS_AT_ONCE):
        run = range(start, min(start + _LABELS_AT_ONCE, end))
        numbers.append(labels.numbers(Fields.of(list(map(str, run)))))
    return np.concatenate(numbers)


def plain_name(title: str) -> str:
    return re.sub(r"[\W_]", "", title).lower()


def named_ends(titles: Sequence[str]) -> tuple[int, int] | None:
    """The columns whose titles are such as `source` and `target`."""
    source, target = (
        next((i for i, title in enumerate(titles) if pattern.fullmatch(plain_name(title))), None)
        for pattern in (_SOURCE_NAME, _TARGET_NAME)
    )
    return None if source is None or target is None else (source, target)


def end_columns(
    titles: Sequence[str], width: int, options: EdgeOptions, refuse: Callable[[str], InputError]
) -> tuple[int, int]:
    """Of the sources and of the targets."""
    if options.ends is not None:
        choices = {str(i + 1): i for i in range(width)} | {x: i for i, x in enumerate(titles)}
        source, _, target = options.ends.partition(",")
        if source not in choices or target not in choices or choices[source] == choices[target]:
            raise refuse(f"--ends takes two of {', '.join(choices)}")
        return choices[source], choices[target]
    names = list(map(plain_name, titles))
    pairs = (
        (i, names.index(name[:-1] + second))
        for i, name in enumerate(names)
        for first, second in ("12", "ab")
        if len(name) > 1 and name[-1] == first and name[:-1] + second in names
    )
    if ends := named_ends(titles) or next(pairs, None):
        return ends
    if len(names) > 3 and names[0] in ("id", "edgeid", "index"):
        raise refuse(f"cannot tell whether {titles[0]!r} is a vertex; give --ends SOURCE,TARGET")
    return (1, 2) if len(titles) > 2 and not titles[0] else (0, 1)  # after a table's index


def weight_column(
    titles: Sequence[str],
    spare: Sequence[int],
    options: EdgeOptions,
    refuse: Callable[[str], InputError],
) -> int | None:
    """Which of the `spare` columns holds the weights. Without `titles`, it is the first."""
    if options.weight is not None:
        choices = {str(column + 1): column for column in spare}
        choices |= {titles[column]: column for column in spare if titles}
        if options.weight not in choices:
            raise refuse(
                f"there is no weight column {options.weight!r}; --weight takes "
                f"{', '.join(choices) or 'none in this file'}"
            )
        return choices[options.weight]
    spare = [column for column in spare if not titles or titles[column]]
    described = titles and all(plain_name(titles[c]) in ("type", "label", "id") for c in spare)
    if options.unweighted or not spare or described:
        return None
    if not titles:
        return spare[0]
    named = [column for column in spare if _WEIGHT_NAME.fullmatch(plain_name(titles[column]))]
    likely = named or [c for c in spare if not _NEVER_A_WEIGHT.fullmatch(plain_name(titles[c]))]
    if len(likely) == 1:
        return likely[0]
    raise refuse(
        f"cannot tell which of the columns {', '.join(titles[column] for column in spare)} is the "
        "weight; name it with --weight COLUMN, or use --unweighted"
    )
