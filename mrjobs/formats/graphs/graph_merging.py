"""From the surveys of a graph's files to one graph, with the checks that need them all."""

from dataclasses import replace
from functools import reduce
from operator import or_

from mrjobs.common.wording import count_of
from mrjobs.errors import InputError
from mrjobs.formats.arrays.matrix_input import Matrix, MatrixReader
from mrjobs.formats.graphs.graph_input import Graph, GraphFileSurvey, GraphReading, lists_edges
from mrjobs.formats.graphs.labels import are_digits, in_order, near_duplicates
from mrjobs.formats.parsing.declared import truncated
from mrjobs.formats.parsing.files import Input

_MOST_WARNINGS = 10


def merge_surveys(
    matrices: MatrixReader, options: GraphReading, surveys: list[GraphFileSurvey]
) -> Graph:
    """Return the graph that the files of `matrices.source` make up, given the survey of each."""
    source = matrices.source
    is_edge_list, weighted = _common_kind(source, surveys)
    if is_edge_list:
        vertices, matrix = _merge_edge_lists(source, surveys)
        size = count_of(matrix.values.count, "edge")
    else:
        vertices, matrix = _merge_matrices(matrices, options, surveys)
        size = count_of(matrix.values.count, "finite entry", "finite entries") + " in a matrix"
    undirected = _is_undirected(source, options, surveys)
    facts = [
        count_of(len(vertices), "vertex", "vertices"),
        size,
        "undirected" if undirected else "directed",
        "weighted" if weighted else "unweighted",
    ]
    description = ", ".join(facts)
    remarks = [remark for survey in surveys for remark in survey.remarks]
    warnings = _warnings_of_files(source, surveys)
    # A survey's labels lie in order in memory, so they are quicker to go through than `vertices`.
    label_lists = [survey.labels for survey in surveys] if is_edge_list else [vertices]
    is_numbered = all(map(are_digits, label_lists))
    if not is_numbered:
        remarks += near_duplicates(vertices)
    if not is_numbered or not matrix.values.count:
        warnings += _warnings_of_labels(source, options, surveys, vertices)
    if remarks:
        description += f" ({'; '.join(dict.fromkeys(remarks))})"
    return Graph(
        vertices=vertices,
        matrix=matrix,
        undirected=undirected,
        description=description,
        formats=[survey.format for survey in surveys],
        edge_counts=[survey.matrix.values.count for survey in surveys],
        negative_loop=next((s.negative_loop for s in surveys if s.negative_loop), None),
        negative_edge=next((s.negative_edge for s in surveys if s.negative_edge), None),
        barred=_barred_vertices(vertices, surveys),
        warnings=warnings,
    )


def _warnings_of_labels(
    source: Input, options: GraphReading, surveys: list[GraphFileSurvey], vertices: list[str]
) -> list[str]:
    """Check the labels of a graph that is read from tables, whose columns may be misjudged."""
    form = surveys[0].format
    are_tables = all(survey.format in ("edges", "parquet") for survey in surveys)
    if not are_tables or options.edges.format_named:
        return []
    from mrjobs.formats.graphs.tables.label_checks import check_labels

    def refuse(message: str) -> InputError:
        return InputError(f"{source.name}: {message}")

    has_edges = any(survey.matrix.values.count or survey.weighted for survey in surveys)
    warnings = check_labels(vertices, has_edges, form, refuse)
    return [f"{source.name}: {warning}" for warning in warnings]


def _barred_vertices(vertices: list[str], surveys: list[GraphFileSurvey]) -> list[int]:
    barred = {label for survey in surveys for label in survey.barred}
    if not barred:
        return []
    return [number for number, label in enumerate(vertices) if label in barred]


def _warnings_of_files(source: Input, surveys: list[GraphFileSurvey]) -> list[str]:
    """List each warning once, after the name of the first file that gave it."""
    first_files: dict[str, str] = {}
    for file, survey in zip(source.files, surveys, strict=True):
        for warning in survey.warnings:
            first_files.setdefault(warning, file.name)
    warnings = [f"{name}: {warning}" for warning, name in first_files.items()]
    if len(warnings) <= _MOST_WARNINGS:
        return warnings
    return [*warnings[:_MOST_WARNINGS], f"and {len(warnings) - _MOST_WARNINGS} more"]


def _common_kind(source: Input, surveys: list[GraphFileSurvey]) -> tuple[bool, bool]:
    """Return whether the files list edges, and whether they have weights. All must agree."""
    file_of_kind = {
        (lists_edges(survey.format), survey.weighted): file.name
        for file, survey in zip(source.files, surveys, strict=True)
        if survey.matrix.values.count or survey.matrix.rows
    }
    if len(file_of_kind) > 1:
        raise InputError(
            f"{' and '.join(file_of_kind.values())} differ in kind; the files of one graph must "
            "be all weighted edge lists, all unweighted ones, or all rows of a matrix"
        )
    if not file_of_kind:
        return source.manifest is None, False
    [kind] = file_of_kind
    return kind


def _is_undirected(source: Input, options: GraphReading, surveys: list[GraphFileSurvey]) -> bool:
    if options.undirected is not None:
        return options.undirected
    declared = {survey.undirected for survey in surveys} - {None}
    if len(declared) > 1:
        raise InputError(
            f"{source.name}: only some files are directed; give --directed or --undirected"
        )
    return any(declared)


def _merge_edge_lists(source: Input, surveys: list[GraphFileSurvey]) -> tuple[list[str], Matrix]:
    """Return the labels and the adjacency matrix of files that list edges."""
    if len(surveys) == 1:
        vertices = in_order(surveys[0].labels)
    else:
        vertices = in_order(list({label for survey in surveys for label in survey.labels}))
    if not vertices:
        raise InputError(f"{source.name}: no vertices; expected lines of `source target [weight]`")
    _check_same_columns(source, surveys)
    weights = reduce(or_, (survey.matrix.values for survey in surveys))
    for file, survey in zip(source.files, surveys, strict=True):
        if survey.stated_edges:
            line, stated = survey.stated_edges
            if weights.count < stated:
                remedy = ", or read it as it is with --format edges"
                raise truncated(file, line, stated, weights.count, remedy)
    return vertices, Matrix(len(vertices), len(vertices), weights, [], [])


def _check_same_columns(source: Input, surveys: list[GraphFileSurvey]) -> None:
    """Refuse files of which only some have a header, if that header moves the columns."""
    with_edges = [
        (file, survey)
        for file, survey in zip(source.files, surveys, strict=True)
        if survey.matrix.values.count
    ]
    if not with_edges:
        return
    first_file, first = with_edges[0]
    for file, survey in with_edges[1:]:
        if survey.has_header != first.has_header and survey.columns != first.columns:
            raise InputError(
                f"{first_file.name} and {file.name} would be read by different columns, since only "
                "one has a header; give each file the header"
            )


def _merge_matrices(
    matrices: MatrixReader, options: GraphReading, surveys: list[GraphFileSurvey]
) -> tuple[list[str], Matrix]:
    """Return the labels and the adjacency matrix of files that hold its rows."""
    source = matrices.source
    matrix = matrices.stack([survey.matrix for survey in surveys])
    if source.manifest and source.manifest.targets:
        raise InputError(
            f"{source.name}: holds only some of a graph's distances, so it is no graph"
        )
    if matrix.rows != matrix.columns:
        raise InputError(
            f"{source.name}: is a {matrix.rows} x {matrix.columns} matrix, but an adjacency matrix "
            "is square; if it is a text list of edges, use --format edges"
        )
    has_zeros_off_diagonal = bool(matrix.gaps) or any(
        set(survey.zero_offsets) - {first_row}
        for survey, first_row in zip(surveys, matrix.first_rows, strict=True)
    )
    has_infinity = any(survey.has_infinity for survey in surveys)
    if has_zeros_off_diagonal and not has_infinity and options.leaves_zeros_open(source):
        from mrjobs.formats.graphs.text_tables.labelled_matrix import ZEROS_QUESTION

        raise InputError(f"{source.name}: {ZEROS_QUESTION}")
    if options.zeros == "missing":
        matrix = replace(matrix, gaps=[])
    if source.manifest and source.manifest.vertices:
        return source.manifest.vertices, matrix
    first = 1 if surveys[0].format == "mtx" else 0
    return list(map(str, range(first, first + matrix.rows))), matrix
