"""A sparse input is refused only for sizes that it may come to have."""

import shutil
from collections import namedtuple

import numpy as np
import pytest
import scipy.sparse

from support import edge_text, run, write


@pytest.fixture
def free_disk(monkeypatch):
    def leave(size_bytes):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Disk", "free")(size_bytes))

    return leave


@pytest.mark.parametrize(("job", "entry"), [("matmul", 1.5), ("minplus", 3.5)])
def test_a_sparse_factor_is_priced_by_its_entries(free_disk, job, entry):
    n = 1500
    scipy.sparse.save_npz("a.npz", 3 * scipy.sparse.identity(n, format="csr"))
    write("x.npy", np.full((n, 1), 0.5))
    write("dense.npy", np.where(np.eye(n), 3, np.inf).astype(np.float32))
    free_disk(10**6)
    assert run(job, "a.npz", "x.npy").matrix.ravel().tolist() == [entry] * n
    run(job, "dense.npy", "x.npy").assert_refused("free")
    # The product's own tiles are dense.
    run(job, "a.npz", "a.npz").assert_refused("free", "at most")


def test_a_dense_result_is_priced_at_the_width_of_its_distances(free_disk):
    n = 3000
    write("ring.txt", edge_text((i, (i + 1) % n) for i in range(n)))
    write("star.txt", edge_text((0, i) for i in range(1, n)))
    write("heavy-star.txt", edge_text((0, i, 100 + i % 7) for i in range(1, n)))

    def is_refused(graph, bytes_per_pair):
        free_disk(int(bytes_per_pair * n * n))
        found = run("apsp", graph, "--undirected", "--algorithm=search", "--plan")
        assert found.code == 0
        return "does not fit" in found.stderr and "estimated from" in found.stderr

    assert is_refused("ring.txt", 1.5) and not is_refused("star.txt", 1.5)
    assert is_refused("heavy-star.txt", 1.5) and not is_refused("heavy-star.txt", 2.5)
