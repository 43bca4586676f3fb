"""The part that each column plays in a table of edges. Every kind of table comes through here.

A reading must explain the whole row: each column is an end, the weight, a row number, or an
attribute that is left aside. Names beat positions. Evidence against the reading is a question,
or a warning where both readings are ordinary.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

from mrjobs.formats.graphs.edge_source import EdgeOptions
from mrjobs.formats.graphs.tables.evidence import CONVINCING_ROWS, Doubt, Refuse, WeightsCountUp
from mrjobs.formats.graphs.tables.names import (
    EndPair,
    Likeness,
    end_pairs,
    is_partition_name,
    is_reverse_weight_name,
    is_weight_name,
    named_ends,
)
from mrjobs.formats.graphs.tables.positions import doubt_positions
from mrjobs.formats.graphs.tables.samples import (
    Column,
    are_measurements,
    are_numbers,
    are_one_kind,
    are_running_numbers,
    are_unix_times,
    are_words,
    has_empty_diagonal,
    never_repeats,
    overlap,
)
from mrjobs.formats.graphs.tables.weights import weight_column
from mrjobs.formats.parsing.column_names import is_row_id_name, is_time_name, is_unnamed, plain_name
from mrjobs.formats.parsing.text import SAMPLE_LINES


class Part(Enum):
    """What a column is to the graph."""

    SOURCE = "source"
    TARGET = "target"
    WEIGHT = "weight"
    ROW_NUMBER = "row number"
    ASIDE = "left aside"


@dataclass(frozen=True)
class Sample:
    """The start of a table, as text. Every row has `width` cells, of which some may be empty."""

    width: int
    names: Sequence[str]  # one for each column, or none at all
    rows: Sequence[Sequence[str]]
    # These columns are not the table's own, so they play a part only if their names say so.
    borrowed: Collection[int] = ()
    is_declared: bool = False  # the file's format says that the first two columns are the ends

    @property
    def columns(self) -> list[Column]:
        """Return the first values of each column."""
        return [[row[column] for row in self.rows] for column in range(self.width)]


@dataclass
class Layout:
    """The part of each column, and what the user should be told about the choice."""

    parts: list[Part]
    remarks: list[str] = field(default_factory=list)  # for the summary line
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)  # for `evidence.weigh_doubts`
    reverse_weight: str | None = None  # a column that weighs each edge's other direction

    @property
    def ends(self) -> tuple[int, int]:
        """Return the columns of the sources and of the targets."""
        return self.parts.index(Part.SOURCE), self.parts.index(Part.TARGET)

    @property
    def weight(self) -> int | None:
        """Return the column of the weights, if there is one."""
        return self.parts.index(Part.WEIGHT) if Part.WEIGHT in self.parts else None


def choose_columns(sample: Sample, options: EdgeOptions, refuse: Refuse) -> Layout:
    """Give each column of a table its part, or raise the question that `refuse` words."""
    return _Chooser(sample, options, refuse).layout()


class _Chooser:
    """The steps of one choice of columns."""

    def __init__(self, sample: Sample, options: EdgeOptions, refuse: Refuse) -> None:
        self._sample = sample
        self._names = sample.names
        self._columns = sample.columns
        self._options = options
        self._refuse = refuse
        self._layout = Layout([Part.ASIDE] * sample.width)
        self._own = [column for column in range(sample.width) if column not in sample.borrowed]
        self._first = self._count_leading_columns()

    def layout(self) -> Layout:
        layout = self._layout
        layout.parts[: self._first] = [Part.ROW_NUMBER] * self._first
        source, target = self._ends()
        layout.parts[source] = Part.SOURCE
        layout.parts[target] = Part.TARGET
        is_obvious = len(self._names) <= 3 and (source, target) == (self._first, self._first + 1)
        if self._names and not is_obvious and (source, target) != named_ends(self._names):
            layout.remarks.append(f"edges {self._describe_ends((source, target))}")
        weight = self._weight()
        if weight is not None:
            layout.parts[weight] = Part.WEIGHT
            self._check_weight(weight)
        return layout

    def _count_leading_columns(self) -> int:
        """Count the first columns that have no name, as row numbers have, or nothing at all."""
        count = 0
        while len(self._own) - count > 2:
            if self._names:
                is_leading = is_unnamed(self._names[count])
            else:
                is_leading = bool(self._sample.rows) and not any(self._columns[count])
            if not is_leading:
                break
            count += 1
        # Two unnamed columns before one other are the ends, as pandas writes a stacked matrix.
        if self._names and is_unnamed(self._names[count]) and len(self._own) == 3:
            return 0
        return count

    def _ends(self) -> tuple[int, int]:
        if self._options.ends is not None:
            return self._given_ends(self._options.ends)
        pairs = self._plausible_pairs()
        if not pairs or pairs[0].likeness < Likeness.NAMED:
            self._refuse_matrix()
        if not pairs:
            return self._ends_by_position()
        return self._ends_by_name(self._in_file_order(pairs[0]), pairs[1:])

    def _in_file_order(self, pair: EndPair) -> EndPair:
        """Turn a pair such as `child` and `parent` round, with a warning, if the file has it so."""
        source, target = pair.ends
        if pair.has_direction or source < target or source in self._sample.borrowed:
            return pair
        self._warn_of_rival((target, source), pair.ends)
        return replace(pair, ends=(target, source))

    def _given_ends(self, given: str) -> tuple[int, int]:
        choices = {str(column + 1): column for column in range(self._sample.width)}
        choices |= {name: column for column, name in enumerate(self._names) if name}
        source, _, target = given.partition(",")
        if source not in choices or target not in choices or choices[source] == choices[target]:
            raise self._refuse(f"--ends takes two of {', '.join(choices)}")
        return choices[source], choices[target]

    def _plausible_pairs(self) -> list[EndPair]:
        """List the pairs that the names suggest, less those that the values or --weight deny."""
        suggested = end_pairs(self._names)
        earliest = min((pair.ends for pair in suggested), key=min, default=None)
        named = named_ends(self._names)
        pairs = []
        for pair in suggested:
            has_fractions = any(are_measurements(self._columns[end]) for end in pair.ends)
            is_weight = any(self._is_given_weight(end) for end in pair.ends)
            if pair.ends == named and has_fractions:
                pairs.append(replace(pair, likeness=Likeness.WEAK))
            elif pair.ends == named == earliest and self._look_like_ends(pair.ends):
                pairs.append(replace(pair, likeness=Likeness.NAMED))
            elif pair.likeness == Likeness.NAMED or not (has_fractions or is_weight):
                pairs.append(pair)
        return sorted(pairs, key=lambda pair: -pair.likeness)

    def _ends_by_name(self, best: EndPair, others: list[EndPair]) -> tuple[int, int]:
        """Take the best pair of names, unless earlier columns have as good a claim."""
        leading = (self._first, self._first + 1)
        if set(best.ends) == set(leading):
            return best.ends
        sources, targets = (self._columns[end] for end in best.ends)
        rivals = [pair.ends for pair in others if max(pair.ends) < min(best.ends)]
        if best.likeness < Likeness.NAMED and self._look_like_ends(leading):
            rivals.append(leading)
        labels = {*sources, *targets}
        rivals = [(u, v) for u, v in rivals if {*self._columns[u], *self._columns[v]} != labels]
        if not rivals:
            is_unsupported = are_numbers(sources) and not overlap(sources, targets)
            follows_id = min(best.ends) == 1 and is_row_id_name(self._names[0])
            if best.likeness == Likeness.WEAK and is_unsupported and not follows_id:
                self._warn_of_rival(best.ends, leading)
            return best.ends
        if best.likeness == Likeness.WEAK:
            raise self._refuse(
                f"cannot tell whether edges go {self._describe_ends(rivals[0])} or "
                f"{self._describe_ends(best.ends)}; give --ends SOURCE,TARGET"
            )
        if best.likeness == Likeness.MARKED and rivals[0] == leading:
            self._warn_of_rival(leading, best.ends)
            return leading
        if best.likeness < Likeness.NAMED or not are_words(sources):
            self._warn_of_rival(best.ends, rivals[0])
        return best.ends

    def _look_like_ends(self, ends: tuple[int, int]) -> bool:
        """Tell whether two columns share labels, and the first is no row number."""
        sources, targets = (self._columns[end] for end in ends)
        name = self._names[ends[0]]
        if is_row_id_name(name) or is_time_name(name) or are_measurements(sources):
            return False
        if len(sources) >= CONVINCING_ROWS and are_running_numbers(sources):
            return False
        return are_one_kind(sources, targets) and overlap(sources, targets) > 0

    def _warn_of_rival(self, chosen: tuple[int, int], rival: tuple[int, int]) -> None:
        self._layout.warnings.append(
            f"edges go {self._describe_ends(chosen)}, though they might go "
            f"{self._describe_ends(rival)}; say which with --ends SOURCE,TARGET"
        )

    def _ends_by_position(self) -> tuple[int, int]:
        """Take the first two columns after any row numbers, and check them against the rest."""
        own = self._own[self._first :]
        if len(own) < 2:
            raise self._refuse(
                "needs a column of sources and one of targets; name them with --ends"
            )
        ends = (own[0], own[1])
        if self._names:
            self._check_names_of_ends(ends)
        third_is_weight = len(own) > 2 and self._is_known_weight(own[2])
        if not self._sample.is_declared and not third_is_weight:
            columns = [self._columns[column] for column in own]
            doubt = doubt_positions(columns, self._first, bool(self._names), self._refuse)
            if doubt is not None:
                if doubt.is_question and not are_numbers(columns[2]):
                    raise self._refuse(doubt.message)  # before the weights fail to parse
                self._layout.doubts.append(doubt)
        return ends

    def _check_names_of_ends(self, ends: tuple[int, int]) -> None:
        """Refuse ends that are named as something else, and warn of unnamed labels before them."""
        width = len(self._own) - self._first
        for end in ends:
            name = self._names[end]
            is_weight = is_weight_name(name) and plain_name(name) != "w"
            is_time = is_time_name(name) and width > 2
            is_row_id = end == ends[0] and is_row_id_name(name) and width > 3
            if is_weight or is_time or is_row_id:
                raise self._refuse(
                    f"cannot tell whether {name!r} is a vertex; give --ends SOURCE,TARGET"
                )
        sources = self._columns[ends[0]]
        unexplained = [c for c in self._sample.borrowed if not is_partition_name(self._names[c])]
        for column in unexplained:
            # A table that is split by its sources has one source in a file, and no target twice.
            is_constant = len(set(self._columns[column])) == 1
            is_alike = are_one_kind(self._columns[column], sources)
            if is_constant and is_alike and never_repeats(sources):
                raise self._refuse(
                    f"cannot tell whether {self._title(column)} is a vertex; "
                    "give --ends SOURCE,TARGET"
                )
        if self._first and are_words(self._columns[0]) and are_numbers(sources):
            unexplained.append(0)
        if unexplained:
            self._layout.warnings.append(
                f"edges go {self._describe_ends(ends)}, and column {self._title(unexplained[0])} "
                "is left aside; say which are the ends with --ends SOURCE,TARGET"
            )

    def _refuse_matrix(self) -> None:
        """Refuse a square of numbers under names or after labels, if it looks like a matrix."""
        own = self._own[self._first :]
        if not self._names:
            if not never_repeats(self._columns[own[0]]) or self._sample.is_declared:
                return
            own = own[1:]
        side = len(own)
        rows = [[row[column] for column in own] for row in self._sample.rows]
        is_square = len(rows) == side or side > len(rows) >= SAMPLE_LINES - 1
        if side < 3 or not is_square or self._options.format_named:
            return
        is_numeric = all(are_numbers(self._columns[column]) for column in own)
        has_weight = any(self._is_known_weight(column) for column in own)
        has_no_labels = are_measurements(self._columns[own[0]])
        if is_numeric and not has_weight and (has_empty_diagonal(rows) or has_no_labels):
            raise self._refuse(
                f"could be edges or a {side} x {side} matrix; give --ends SOURCE,TARGET, or save "
                "a matrix as text with labels on both its rows and columns, or use --format matrix"
            )

    def _weight(self) -> int | None:
        if not self._sample.rows and self._options.weight is None:
            return None
        spare = []
        for column, part in enumerate(self._layout.parts):
            if part in (Part.SOURCE, Part.TARGET):
                continue
            is_own = part == Part.ASIDE and column not in self._sample.borrowed
            is_blank = (
                bool(self._names) and not self._names[column] and not any(self._columns[column])
            )
            if (is_own and not is_blank) or self._is_known_weight(column):
                spare.append(column)
        return weight_column(self._names, self._columns, spare, self._options, self._refuse)

    def _check_weight(self, weight: int) -> None:
        """Say which column is the weight, and doubt one that holds times or row numbers."""
        layout = self._layout
        title = self._title(weight)
        if self._names or self._sample.width > 3:
            layout.remarks.append(f"weights from column {title}")
        for column, name in enumerate(self._names):
            if column != weight and is_reverse_weight_name(name):
                layout.reverse_weight = name
                layout.warnings.append(
                    f"{name!r} is left aside, so no edge can be followed backwards at that "
                    "weight; list each direction as an edge of its own"
                )
        if self._is_known_weight(weight):
            return
        values = self._columns[weight]
        remedy = f"give --unweighted, or confirm with --weight {weight + 1}"
        if are_unix_times(values):
            raise self._refuse(f"column {title} looks like Unix times; {remedy}")
        if len(values) >= CONVINCING_ROWS and are_running_numbers(values):
            message = f"the weights in column {title} count up by ones, as ids do; {remedy}"
            layout.doubts.append(WeightsCountUp(message))

    def _is_given_weight(self, column: int) -> bool:
        if self._names and self._options.weight in self._names:
            return self._options.weight == self._names[column]
        return self._options.weight == str(column + 1)

    def _is_known_weight(self, column: int) -> bool:
        """Tell whether the user or the column's name says that it is a weight."""
        has_weight_name = bool(self._names) and is_weight_name(self._names[column])
        return has_weight_name or self._is_given_weight(column)

    def _title(self, column: int) -> str:
        if self._names and self._names[column]:
            return repr(self._names[column])
        return str(column + 1)

    def _describe_ends(self, ends: tuple[int, int]) -> str:
        return f"from {self._title(ends[0])} to {self._title(ends[1])}"
