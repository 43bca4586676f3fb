"""What every reader of edges is given, and what it gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.files import InputFile
from mrjobs.kernels.arrays import Array
from mrjobs.kernels.text.fields import Fields, LabelTable

LONGEST_LABEL_BYTES = 2**14
_LABELS_AT_ONCE = 2**16

EMPTY_WEIGHT = "empty"  # the value of --no-edge for a cell with nothing in it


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
    no_edge: str | None = None  # the weight that stands for no edge: a number, or EMPTY_WEIGHT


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
        run = np.arange(start, min(start + _LABELS_AT_ONCE, end))
        numbers.append(labels.numbers(Fields.of_integers(run)))
    return np.concatenate(numbers)
