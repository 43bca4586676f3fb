"""Files that list some of a graph's vertices, a label a line."""

import csv
from collections.abc import Mapping

from mrjobs.formats.parsing.files import InputFile
from mrjobs.formats.parsing.reading import all_lines, check_decoded, line_error


def read_vertices(file: InputFile, number_of_label: Mapping[str, int]) -> list[int]:
    """Return the numbers of the listed vertices, in the file's order.

    A label may be quoted as in CSV. Blank lines are skipped, and so are comments that start with
    `#`, unless a vertex has such a label. Any other line that names no vertex is refused.
    """
    vertices: list[int] = []
    for line_number, line in all_lines(file):
        check_decoded(file, line_number, line)
        label = line if line in number_of_label else _unquoted(line.strip())
        if label in number_of_label:
            vertices.append(number_of_label[label])
        elif label and not label.startswith("#"):
            remedy = "write one label a line"
            if not vertices:
                remedy += ", and start a header with #"
            raise line_error(
                file,
                line_number,
                f"the graph has no vertex {label[:60]!r}; its labels are like "
                f"{next(iter(number_of_label))!r}; {remedy}",
            )
    return vertices


def _unquoted(text: str) -> str:
    if not text.startswith('"'):
        return text
    try:
        fields = next(csv.reader([text], strict=True))
    except csv.Error:
        return text
    return fields[0] if len(fields) == 1 else text
