"""Memory is lent again only when nothing can see it, and is never kept beyond need."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrjobs.kernels.reuse import empty, reusing_memory
from support import run, write

MIB = 2**20
TILE = (256, 512)  # a MiB of float64
VIEWS = {
    "a slice": lambda array: array[3:, 1::2],
    "a view of a view": lambda array: array.T[None][0],
    "another type": lambda array: array.view(np.uint8),
    "a memoryview": lambda array: array.data,
}


@pytest.fixture
def traced_mib():
    """Give a function that returns the MiB that are allocated now, and the most that ever were."""
    tracemalloc.start()
    yield lambda: [round(size / MIB) for size in tracemalloc.get_traced_memory()]
    tracemalloc.stop()


def test_a_dropped_array_leaves_its_memory_until_the_outer_context_ends(traced_mib):
    with reusing_memory():
        with reusing_memory():
            empty(TILE, "float64").fill(7)
        assert traced_mib() == [1, 1]
        assert (empty(TILE, "float64") == 7).all()
    assert traced_mib() == [0, 1]


def test_nothing_is_kept_outside_the_context(traced_mib):
    empty(TILE, "float64")
    assert traced_mib() == [0, 1]


def test_another_size_frees_the_unused_blocks_first(traced_mib):
    with reusing_memory():
        for size in (2, 4, 8, 1):
            empty((size * MIB,), "uint8")
        assert traced_mib() == [1, 8]


@pytest.mark.parametrize("view", VIEWS)
def test_any_view_keeps_the_memory_in_use(view):
    with reusing_memory():
        kept = VIEWS[view](empty(TILE, "float64"))
        assert not np.shares_memory(np.asarray(kept), empty(TILE, "float64"))


def test_python_objects_get_memory_of_their_own():
    with reusing_memory():
        empty(TILE, "float64").fill(7)
        assert empty(TILE, object)[0, 0] is None


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 11), st.integers(240, 280), st.sampled_from(["f4", "f8", "i8"])),
        max_size=40,
    )
)
def test_live_arrays_keep_their_values(steps):
    held = {}
    with reusing_memory():
        for value, (slot, height, dtype) in enumerate(steps):
            array = empty((height, 512), dtype)
            assert (array.shape, array.dtype) == ((height, 512), dtype)
            array.fill(value)
            held[slot] = value, array[1:]
        assert all((array == value).all() for value, array in held.values())


def test_threads_never_share_a_block():
    def keeps_its_value(value):
        array = empty(TILE, "float64")
        array.fill(value)
        return (array == value).all()

    with reusing_memory(), ThreadPoolExecutor(4) as pool:
        futures = [pool.submit(copy_context().run, keeps_its_value, n) for n in range(200)]
        assert all(future.result() for future in futures)


@pytest.mark.parametrize(
    "options",
    [("--scheme", "strassen"), ("--transport", "store"), ("--transport", "value"), ("-r", "local")],
)
def test_a_product_in_tiles_that_are_large_enough_to_be_lent(options):
    generator = np.random.default_rng(0)
    a = generator.integers(-9, 10, (1070, 1050)).astype(float)
    b = generator.integers(-9, 10, (1050, 1090)).astype(float)
    factors = write("a.npy", a), write("b.npy", b)
    outcome = run("matmul", *factors, "--block-size", 370, "--save", "c.npy", *options)
    assert outcome.code == 0, outcome.stderr
    np.testing.assert_array_equal(np.load("c.npy"), a @ b)
