"""--along finds its column in every format that has several."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from support import make_job, run, write

ROADS = [("a", "b", 1, 2.5), ("b", "c", 1, 4.0), ("a", "c", 3, 1.0), ("a", "b", 1, 2.25)]
FROM_A = [["a", "a", "0", "0"], ["a", "b", "1", "2.25"], ["a", "c", "2", "6.25"]]
TNTP = """<NUMBER OF NODES> 3
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 3
<END OF METADATA>
~\tinit_node\tterm_node\tlength\tfree_flow_time\t;
\t1\t2\t7\t1\t;
\t2\t3\t8\t1\t;
\t1\t3\t1\t5\t;
"""


def table():
    return pd.DataFrame(ROADS, columns=["source", "target", "time", "km"])


def network():
    return nx.from_pandas_edgelist(table(), edge_attr=True, create_using=nx.MultiDiGraph)


WRITERS = {
    "g.csv": lambda name: table().to_csv(name),
    "g.parquet": lambda name: table().to_parquet(name),
    "g.graphml": lambda name: nx.write_graphml(network(), name),
    "g.gml": lambda name: nx.write_gml(network(), name),
    "g.gexf": lambda name: nx.write_gexf(network(), name),
    "g.edgelist": lambda name: nx.write_edgelist(network(), name),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_column_or_an_attribute_is_summed(name):
    WRITERS[name](name)
    options = name, "--weight", "time", "--sources", "a"
    assert run("apsp", *options, "--along", "km").rows == FROM_A
    run("apsp", *options, "--along", "miles").assert_refused("--along miles: ", "--along takes")


def test_tntp_and_columns_by_number():
    found = run("apsp", write("n.tntp", TNTP), "--weight", "free_flow_time", "--along", "length")
    assert ["1", "3", "2", "15"] in found.rows
    graph = write("g.txt", "a b 1 7\nb c 1 8\na c 5 1\n")
    assert ["a", "c", "2", "15"] in run("apsp", graph, "--weight", 3, "--along", 4).rows
    assert ["a", "c", "1", "1"] in run("apsp", graph, "--unweighted", "--along", 4).rows


@pytest.mark.parametrize("km", [2, -2])
def test_only_an_edge_needs_a_value(km):
    graph = write("g.csv", f"source,target,time,km\na,b,-1,\nb,c,1,{km}\n")
    options = graph, "--weight", "time", "--along", "km"
    found = run("apsp", *options, "--no-edge", -1, "--targets", "c")
    assert found.rows == [["b", "c", "1", str(km)], ["c", "c", "0", "0"]]
    run("apsp", *options).assert_refused("g.csv, line 2: an edge has no finite km")


def test_a_matrix_has_no_further_column():
    matrix = write("g.npy", np.array([[0, 1], [np.inf, 0]]))
    run("apsp", matrix, "--along", "km").assert_refused("has no column for --along")


def test_the_job_class_parses_its_lines():
    WRITERS["g.csv"]("g.csv")
    job = make_job("apsp", "g.csv", "--weight", "time", "--along", "km", "--paths")
    with job.make_runner() as runner:
        runner.run()
        found = dict(job.parse_output(runner.cat_output()))
    assert found["a", "c"] == (2, 6.25, ["a", "b", "c"])


@pytest.mark.parametrize("runner", ["inline", "local"])
@pytest.mark.parametrize("name", ["g.tntp", "g.csv", "g.parquet", "g.graphml"])
def test_several_columns_of_a_file_that_is_read_in_many_batches(name, runner):
    n = 600
    order = np.random.default_rng(0).permutation(n - 1) + 1
    chain = pd.DataFrame({"from": order, "to": order + 1, "time": 1, "length": 2, "toll": 3})
    if name == "g.tntp":
        write(name, "<END OF METADATA>\n~\t" + chain.to_csv(sep="\t", index=False))
    elif name == "g.csv":
        chain.to_csv(name, index=False)
    elif name == "g.parquet":
        chain.to_parquet(name)
    else:
        nx.write_graphml(nx.from_pandas_edgelist(chain, "from", "to", True, nx.DiGraph), name)
    columns = "--weight", "time", "--along", "length", "--along", "toll"
    ends = "--sources", 1, "--targets", n
    found = run("apsp", name, *columns, *ends, "--memory", "300K", "-r", runner)
    assert found.rows == [["1", "600", "599", "1198", "1797"]]
