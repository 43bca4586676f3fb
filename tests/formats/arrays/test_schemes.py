"""Every scheme against Python's integers, and the shape of its recursion."""

import json
from pathlib import Path

import numpy as np
import pytest

from mrjobs.formats.arrays.scheme_files import built_in_schemes, load_scheme
from mrjobs.kernels.algebra.ring import Ring
from support import REPOSITORY, make_job, python_product, random_integers, run, write

RANKS = {
    "strassen": 7,
    "winograd": 7,
    "laderman": 23,
    **dict.fromkeys(["2x2x3", "2x3x2", "3x2x2"], 11),
    **dict.fromkeys(["3x2x3", "2x3x3", "3x3x2"], 15),
    "strassen*2x3x2": 77,
    "classical*winograd": 56,
}
PUBLIC_RANKS = {
    "2x3x3_m15_ZT.json": 15,
    "2x3x3_m15_ZT.json:3x3x2": 15,
    "4x4x4_m48_Q.json": 48,
    "4x4x4_m49_ZT.json": 49,
    "grey333-23-142": 23,
    "hk323-15-94": 15,
}


def depths(ranks):
    return [
        pytest.param(name, depth, marks=[pytest.mark.exhaustive] * (rank**depth > 2500))
        for name, rank in ranks.items()
        for depth in (1, 2, 3)
        if rank**depth < 3500
    ]


def check_recursion(monkeypatch, scheme, rank, depth):
    """Tiles of side 2 on ragged shapes, with entries that need residues at odd depths."""
    rows, inner, columns = (2 * side**depth - 1 for side in load_scheme(scheme).shape)
    largest = 2**62 if depth % 2 else 99
    a, b = random_integers(1, (rows, inner), largest), random_integers(2, (inner, columns), largest)
    arguments = write("a.npy", a), write("b.npy", b), "--scheme", scheme, "--block-size", 2
    leaves, multiply = [], Ring.multiply
    monkeypatch.setattr(Ring, "multiply", lambda *args: leaves.append(1) or multiply(*args))
    assert run("matmul", *arguments).integers == python_product(a, b)
    assert len(leaves) == rank**depth
    steps = make_job("matmul", *arguments).steps()
    assert len(steps) == 2 * depth + (
        scheme != "strassen" and steps[depth].title == "tile products"
    )
    assert [step.cost.machines for step in steps if step.title == "tile products"] == [rank**depth]


@pytest.mark.parametrize(("scheme", "depth"), depths(RANKS))
def test_built_in_schemes(monkeypatch, scheme, depth):
    check_recursion(monkeypatch, scheme, RANKS[scheme], depth)


@pytest.mark.parametrize(("scheme", "depth"), depths(PUBLIC_RANKS))
def test_public_schemes(monkeypatch, datasets, scheme, depth):
    check_recursion(monkeypatch, f"{datasets}/schemes/{scheme}", PUBLIC_RANKS[scheme], depth)


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_classical_is_8_products_a_level_in_two_steps(depth):
    a = random_integers(1, (2 * 2**depth - 1,) * 2, 2**62)
    arguments = write("a.npy", a), "a.npy", "--scheme", "classical", "--block-size", 2
    assert run("matmul", *arguments).integers == python_product(a, a)
    products, _ = make_job("matmul", *arguments).steps()
    assert products.cost.machines == 8**depth


@pytest.mark.parametrize("name", built_in_schemes())
def test_permutations_and_tensor_products_satisfy_the_brent_equations(name):
    for scheme in (built_in_schemes()[name] * load_scheme("2x2x3")).permutations():
        assert scheme.fault() is None


def strassen():
    return json.loads((REPOSITORY / "mrjobs/formats/schemes/strassen.json").read_text())


def with_scheme(content, *options):
    write("a.npy", random_integers(0, (5, 5), 2**30))
    return run("matmul", "a.npy", "a.npy", "--scheme", write("mine", content), *options)


def as_blocks(scheme):
    by_c = np.array(scheme["w"]).reshape(-1, 2, 2).transpose(0, 2, 1).reshape(-1, 4)
    tables = (np.array(table).T for table in (scheme["u"], scheme["v"], by_c))
    return "# mine\n" + "#\n".join("".join(" ".join(map(str, r)) + "\n" for r in t) for t in tables)


@pytest.mark.parametrize("form", [json.dumps, as_blocks])
@pytest.mark.parametrize("modulus", [None, 6, 7])
def test_fractions_stay_exact_even_where_the_modulus_cannot_divide(form, modulus):
    scheme = strassen()
    scheme["u"][0] = [f"{x}/3" for x in scheme["u"][0]]
    scheme["v"][0] = [6 * x for x in scheme["v"][0]]
    scheme["w"][0] = [x / 2 for x in scheme["w"][0]]
    found = with_scheme(form(scheme), "--block-size", 2, *["--modulus", modulus] * bool(modulus))
    exact = np.array(python_product(np.load("a.npy"), np.load("a.npy")))
    assert found.integers == (exact % modulus if modulus else exact).tolist()


@pytest.mark.parametrize("form", [json.dumps, as_blocks])
@pytest.mark.parametrize("table", "uvw")
def test_any_one_changed_coefficient_is_refused_with_the_reason(form, table):
    for product, block in np.ndindex(7, 4):
        scheme = strassen()
        scheme[table][product][block] += 1
        with pytest.raises(ValueError, match=r"Brent equations.* has coefficient .*, not [01]"):
            load_scheme(write("mine", form(scheme)))
    with_scheme(form(scheme)).assert_refused("mine: fails the Brent equations")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "is not a scheme"),
        ("1 0\n#\n1\n", "three blocks"),
        (json.dumps(strassen() | {"m": 6}), "declares 6"),
        (json.dumps(strassen() | {"n": [2, 2, 3]}), "table v"),
        (json.dumps(strassen() | {"n": [999, 999, 999]}), "a * b * c"),
        (as_blocks(strassen()).replace("-1", "1e9999", 1), "line 2"),
    ],
    ids=lambda value: value[:12],
)
def test_malformed_files_are_refused(content, message):
    with_scheme(content).assert_refused(message)


def test_an_unknown_name_lists_the_known_ones():
    run("matmul", write("a.txt", "1"), "a.txt", "--scheme", "fast").assert_refused("laderman")


def test_an_approximate_scheme_is_refused(datasets):
    content = Path(datasets, "schemes/bini322-10-52-approx").read_text()
    with_scheme(content).assert_refused("approximate")
