"""The checks on ends that were taken by their position, because no names point to them."""

from collections.abc import Sequence

from mrjobs.formats.graphs.tables.evidence import (
    CONVINCING_ROWS,
    Doubt,
    OneValue,
    Refuse,
    SourcesNeverRepeat,
)
from mrjobs.formats.graphs.tables.samples import (
    Column,
    are_dates,
    are_measurements,
    are_numbers,
    are_one_kind,
    are_running_numbers,
    are_unix_times,
    is_path,
    never_repeats,
    overlap,
)
from mrjobs.formats.parsing.column_names import EMPTY_CELLS
from mrjobs.formats.parsing.declared import is_count

_FEWEST_ROWS = 3  # two rows show no pattern
_LARGE_OVERLAP = 0.5


def doubt_positions(
    columns: Sequence[Column], first: int, has_names: bool, refuse: Refuse
) -> Doubt | None:
    """Check the reading that `columns[0]` and `columns[1]` are the ends, against `columns[2]`.

    `first` is the place of `columns[0]` in the table. What the first rows prove is raised at once.
    """
    if len(columns) < 3 or all(text in EMPTY_CELLS for text in columns[2]):
        return None
    table = _ThreeColumns(columns, first)
    table.refuse_measurements(refuse)
    table.refuse_labels_in_third(refuse)
    doubt = (
        table.doubt_one_value()
        or table.doubt_row_numbers()
        or table.doubt_middle()
        or table.doubt_odd_column()
    )
    if doubt is None and not has_names:
        return table.doubt_words_in_third()
    return doubt


class _ThreeColumns:
    """The two columns that were taken for the ends, and the next, which may be an end instead."""

    def __init__(self, columns: Sequence[Column], first: int) -> None:
        self._sources, self._targets, self._third = columns[:3]
        self._width = len(columns)
        self._has_other_weight = len(columns) > 3 and not are_unix_times(columns[3])
        self._rows = len(self._sources)
        self._numbers = [first + 1, first + 2, first + 3]  # as the user counts columns

    def refuse_measurements(self, refuse: Refuse) -> None:
        """Refuse fractions in one column of ends, if the other two columns look like labels."""
        for end, (column, other) in enumerate(self._each_end()):
            if are_measurements(column) and are_one_kind(other, self._third):
                raise refuse(self._message(end, "has fractions, so it may be the weight"))

    def refuse_labels_in_third(self, refuse: Refuse) -> None:
        """Refuse a third column of text that repeats labels of the first two."""
        if are_numbers(self._third):
            return
        words = {text for text in self._third if text and not are_numbers([text])}
        shared = words & {*self._sources, *self._targets}
        if not shared or 4 * len(shared) < min(len(words), len(set(self._sources))):
            return
        in_targets = overlap(self._targets, self._third) > overlap(self._sources, self._third)
        raise refuse(
            f"column {self._numbers[2]} holds vertices too, such as {min(shared)!r}; "
            f"{self._remedy(0 if in_targets else 1)}, or --format adjlist if a line lists "
            "a vertex's neighbours"
        )

    def doubt_one_value(self) -> Doubt | None:
        """Doubt a column of ends with one value, which may be a relation or a tag for the line."""
        if self._rows < 2:
            return None
        for end, (column, other) in enumerate(self._each_end()):
            if len(set(column)) > 1 or not are_one_kind(other, self._third):
                continue
            message = self._message(end, f"is always {column[0]!r}, so it may hold no vertices")
            shared = overlap(other, self._third)
            if not never_repeats(other):  # a star has no parallel edges
                is_question = shared > 0 and self._rows >= _FEWEST_ROWS
                return OneValue(message, is_question, end)
            is_unlike = not are_one_kind(column, other)
            is_ring = shared == 1 or is_path(other, self._third)
            if is_unlike or (is_ring and self._rows >= _FEWEST_ROWS):
                return OneValue(message, False, end)
        return None

    def doubt_row_numbers(self) -> Doubt | None:
        """Doubt sources that never repeat, if the next two columns make as good a graph.

        In a path, a ring or a list of parents no source repeats either.
        """
        sources = self._sources
        targets = self._targets
        third = self._third
        if self._rows < _FEWEST_ROWS or not never_repeats(sources):
            return None
        if not are_one_kind(targets, third) or any(text.startswith("-") for text in third):
            return None
        loops = sum(1 for target, other in zip(targets, third, strict=True) if target == other)
        if len(set(third)) == 1 or CONVINCING_ROWS * loops > self._rows:
            return None
        if is_path(sources, targets) and not is_path(targets, third):
            return None
        if len(set(targets)) == 1 and not are_running_numbers(third):  # a star
            return None
        lists_parents = self._lists_parents()
        if lists_parents and list(targets) != sorted(targets, key=int):
            return None
        is_running = are_running_numbers(sources)
        is_better = overlap(targets, third) > overlap(sources, targets)
        is_small_and_apart = self._rows < CONVINCING_ROWS and not overlap(targets, third)
        if not (is_running or is_better) or (is_small_and_apart and self._width == 3):
            return None
        is_suspect = not lists_parents and len(set(targets)) > 1 and not is_path(sources, targets)
        has_room = self._has_other_weight or not are_numbers(third)
        is_question = is_suspect and has_room and (is_running or self._rows >= CONVINCING_ROWS)
        message = self._message(0, "never repeats, so it may number the rows")
        return SourcesNeverRepeat(message, is_question, may_ask=is_suspect)

    def doubt_middle(self) -> Doubt | None:
        """Doubt targets that make parallel edges, if the first and third columns are more alike."""
        sources = self._sources
        targets = self._targets
        third = self._third
        if self._rows < CONVINCING_ROWS or not are_one_kind(sources, third):
            return None
        edges = set(zip(sources, targets, strict=True))
        other_edges = set(zip(sources, third, strict=True))
        is_better = overlap(sources, third) >= max(_LARGE_OVERLAP, 2 * overlap(sources, targets))
        if is_better and len(edges) < len(other_edges):
            return Doubt(self._message(1, "has few values, so it may be a relation or a weight"))
        return None

    def doubt_odd_column(self) -> Doubt | None:
        """Doubt a column of ends that is unlike the other, if that one is like the third."""
        for end, (column, other) in enumerate(self._each_end()):
            if not are_one_kind(other, self._third):
                continue
            if are_dates(column) and not are_dates(other):
                return Doubt(self._message(end, "holds dates or times"))
            if are_unix_times(column) and not are_unix_times(other):
                return Doubt(self._message(end, "looks like Unix times"))
            shares_labels = overlap(other, self._third) >= _LARGE_OVERLAP
            if shares_labels and self._rows >= _FEWEST_ROWS and not are_one_kind(column, other):
                return Doubt(self._message(end, "is unlike the two beside it, which share labels"))
        return None

    def doubt_words_in_third(self) -> Doubt | None:
        """Doubt a third column of text that varies at least as much as the targets do."""
        if any(are_numbers([text]) for text in self._third):
            return None
        if len(set(self._third)) < len(set(self._targets)):
            return None
        return Doubt(
            f"column {self._numbers[2]} is left aside, though it holds text such as "
            f"{max(self._third)[:40]!r}; quote labels that have blanks, or {self._remedy(1)}"
        )

    def _lists_parents(self) -> bool:
        """Tell whether every target is an earlier vertex, as in a tree listed from its root."""
        if not all(map(is_count, [*self._sources, *self._targets])):
            return False
        edges = zip(self._sources, self._targets, strict=True)
        return all(int(target) < int(source) for source, target in edges)

    def _each_end(self) -> list[tuple[Column, Column]]:
        """List each column of ends with the other one."""
        return [(self._sources, self._targets), (self._targets, self._sources)]

    def _message(self, end: int, finding: str) -> str:
        return f"column {self._numbers[end]} {finding}; {self._remedy(end)}"

    def _remedy(self, doubted_end: int) -> str:
        first, second, third = self._numbers
        kept = second if doubted_end == 0 else first
        return f"give --ends {kept},{third}, or confirm with --ends {first},{second}"
