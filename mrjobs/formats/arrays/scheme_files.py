"""Bilinear schemes by name or from a file. Each is checked exactly before it is used."""

import json
import re
from fractions import Fraction
from functools import cache, reduce
from importlib import resources
from math import isqrt, prod
from operator import mul
from pathlib import Path

from mrjobs.errors import InputError
from mrjobs.planning.algebra.schemes import Scheme, classical_scheme

_PACKAGED = ("strassen", "winograd", "laderman", "2x2x3", "3x2x3")
_LARGEST_FILE_BYTES = 2**26
_MOST_BLOCK_PRODUCTS = 4096  # a * b * c
_COEFFICIENT = re.compile(r"[+-]?(\d{1,30}(/[1-9]\d{0,29})?|\d{0,30}\.\d{1,30}|\d{1,30}\.)")

Rows = list[list[Fraction]]


@cache
def built_in_schemes() -> dict[str, Scheme]:
    """With every permutation of the rectangular ones."""
    schemes = {"classical": classical_scheme(2, 2, 2, "classical")}
    for name in _PACKAGED:
        text = (resources.files("mrjobs.formats") / "schemes" / f"{name}.json").read_text()
        schemes |= {scheme.name: scheme for scheme in _checked(name, text).permutations()}
    return schemes


def fast_schemes() -> list[Scheme]:
    """What `auto` chooses from. Winograd's form saves additions only when they are chained."""
    return [s for name, s in built_in_schemes().items() if name not in ("classical", "winograd")]


def load_scheme(description: str) -> Scheme:
    """A name or a file, or several joined by * for their tensor product. A file may be followed
    by :AxBxC for a permutation of its shape."""
    words = [description] if Path(description).is_file() else description.split("*")
    factors = list(map(_load_factor, words))
    _check_size(description, [side for factor in factors for side in factor.shape])
    return reduce(mul, factors)


def _load_factor(word: str) -> Scheme:
    if word in built_in_schemes():
        return built_in_schemes()[word]
    name, shape = word, None
    if match := re.fullmatch(r"(.+):(\d+x\d+x\d+)", word):
        name, shape = match[1], list(map(int, match[2].split("x")))
    if not Path(name).is_file():
        known = ", ".join(("auto", *built_in_schemes()))
        raise InputError(f"--scheme {word}: is neither a file nor one of {known}")
    if Path(name).stat().st_size > _LARGEST_FILE_BYTES:
        raise InputError(f"{name}: is too large to be a scheme")
    scheme = _checked(name, Path(name).read_text("utf-8-sig", errors="replace"))
    for permuted in scheme.permutations():
        if shape in (None, permuted.shape):
            return permuted
    raise InputError(f"--scheme {word}: that is no permutation of its shape, {scheme.shape}")


def _checked(name: str, text: str) -> Scheme:
    shape, tables = (_parse_json if text.lstrip().startswith("{") else _parse_blocks)(name, text)
    a, b, c = shape
    _check_size(name, shape)
    for letter, table, width in zip("uvw", tables, (a * b, b * c, a * c), strict=True):
        if not table or len(table) != len(tables[0]) or any(len(row) != width for row in table):
            raise InputError(
                f"{name}: table {letter} must have {width} coefficients for each of "
                f"{len(tables[0])} products, to fit the shape {a}x{b}x{c}"
            )
    scheme = Scheme.from_fractions(Path(name).name, shape, tables)
    if fault := scheme.fault():
        raise InputError(f"{name}: fails the Brent equations, so it is no exact scheme: {fault}")
    return scheme


def _check_size(name: str, sides: list[int]) -> None:
    if min(sides) < 1 or not 1 < prod(sides) <= _MOST_BLOCK_PRODUCTS:
        raise InputError(f"{name}: a scheme's a * b * c must be from 2 to {_MOST_BLOCK_PRODUCTS}")


def _coefficient(text: object, place: str) -> Fraction:
    if not _COEFFICIENT.fullmatch(str(text)):
        raise InputError(
            f"{place}: the coefficient {str(text)[:20]!r} is not an integer, a decimal or a "
            "fraction; approximate schemes, which have a variable, cannot be used"
        )
    return Fraction(str(text))


def _parse_json(name: str, text: str) -> tuple[list[int], list[Rows]]:
    """`n` is the shape; `u`, `v` and `w` have a row per product; `w` goes by C's transpose."""
    try:
        data = json.loads(text, parse_float=str)
        a, b, c = map(int, data["n"])
        u, v, w = ([[_coefficient(x, name) for x in row] for row in data[key]] for key in "uvw")
        if int(data.get("m", len(u))) != len(u):
            raise InputError(f"{name}: declares {data['m']} products, and has {len(u)}")
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{name}: is not a scheme with keys n, u, v and w ({error!r})") from None
    _check_size(name, [a, b, c])
    return [a, b, c], [u, v, [[x for i in range(a) for x in row[i::a]] for row in w]]


def _parse_blocks(name: str, text: str) -> tuple[list[int], list[Rows]]:
    """Blocks U, V and W between lines that start with #, with a column per product."""
    blocks: list[Rows] = [[]]
    for number, line in enumerate(text.splitlines(), 1):
        if line.lstrip().startswith("#"):
            blocks.append([])
        elif line.strip():
            blocks[-1].append([_coefficient(x, f"{name}, line {number}") for x in line.split()])
    blocks = [block for block in blocks if block]
    if len(blocks) != 3 or len({len(row) for block in blocks for row in block}) != 1:
        raise InputError(f"{name}: expected three blocks of equally long rows, between # lines")
    ab, bc, ac = map(len, blocks)
    a = max(1, isqrt(ab * ac // bc))
    return [a, ab // a, ac // a], [list(map(list, zip(*block, strict=True))) for block in blocks]
