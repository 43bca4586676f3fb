"""When a search runs in ranges, what its plan says, and its checkpoints."""

import json
import re
from contextlib import suppress

import numpy as np
import pytest

from mrjobs.engine.launch import reporting
from mrjobs.engine.launch.launcher import Launcher
from mrjobs.planning.budget import GIB
from support import edge_text, make_job, random_edges, run, write

EDGES = list({(u, v): (u, v, abs(weight)) for u, v, weight in random_edges(1, 40, 70)}.values())
TINY = "--memory", "2K"


def algorithm_of(*arguments):
    return json.loads(run(*arguments, "--plan", "--json").stdout)["algorithm"]


def test_only_dense_input_or_epsilon_leads_to_a_matrix():
    write("sparse.txt", edge_text(EDGES))
    write("dense.npy", np.ones((40, 40)))
    assert algorithm_of("apsp", "sparse.txt", *TINY).startswith("search, picked by auto, in 3 ra")
    assert re.match(
        r"bounds, picked by auto, in \d ra", algorithm_of("center", "sparse.txt", *TINY)
    )
    for arguments in ("dense.npy", *TINY), ("sparse.txt", "--epsilon", 0.5):
        assert algorithm_of("apsp", *arguments).startswith(("floyd-warshall", "squaring"))


@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
@pytest.mark.parametrize("memory_gib", [1, 8])
def test_billions_of_edges_get_a_sparse_plan_that_is_not_refused(direction, memory_gib):
    job = make_job("diameter", direction, "--memory", f"{memory_gib}G", "-r", "emr")
    job.assume(4 * 10**7, 15 * 10**8)
    job.replan(job.settings.budget())
    plan = reporting.plan_document(job)
    assert re.fullmatch(r"bounds, .* ranges .* by 160 bytes a vertex", plan["algorithm"])
    assert plan["total"]["rounds"] < 100 and plan["total"]["machines"] < 500
    assert plan["total"]["memory_bytes"] <= max(memory_gib * GIB, GIB + 160 * 4 * 10**7)
    assert reporting.refusal(job) is None


class Stop(Exception):
    pass


@pytest.mark.parametrize(
    "command", ["apsp --sources v1,v2,v3 --paths", "diameter --largest-component --undirected"]
)
@pytest.mark.parametrize("transport", ["reference", "value"])
def test_a_run_that_stops_every_few_rounds_resumes_to_the_same_bytes(
    monkeypatch, command, transport
):
    arguments = *command.split(), write("g.txt", edge_text(EDGES)), "--transport", transport
    expected = run(*arguments).rows
    run_slice = Launcher._run_slice
    started = []

    def mortal(self, numbers, output):
        run_slice(self, numbers, output)
        started.append(numbers[0])
        if len(started) % 5 == 0:
            raise Stop

    monkeypatch.setattr(Launcher, "_run_slice", mortal)
    found = None
    while found is None:
        with suppress(Stop):
            found = run(*arguments, "--memory", "3K", "--work-dir", "work")
    assert found.rows == expected
    stops = len(started) // 5
    assert stops > 2 and len(set(started)) == len(started) - stops
    assert f"resuming after round {4 * stops}\n" in found.stderr
