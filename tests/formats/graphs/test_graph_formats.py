"""The formats beside edge lists; every text format as people re-save it; and a fuzz of them all."""

import bz2
import gzip
import io
import random
import tracemalloc

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
import zstandard
from scipy.io import wavfile

from mrjobs.errors import InputError
from mrjobs.formats.parsing import reading
from support import make_job, run, write

# Each is the arcs 1 -> 2 of 1.5 and 2 -> 3 of 2, or those edges, and a vertex 4 without any.
GRAPHS = {
    "edges.txt": "1 2 1.5\n2 3 2\n4\n",
    "table.csv": 'Source,Note,Target,Weight\n1,"x, é",2,1.5\n"2",,3,2\n4\n',
    "counted.txt": "4 2\n1 2 1.5\n2 3 2\n",
    "two-counts.txt": "4\n2\n1 2 1.5\n2 3 2\n",
    "snap.txt": "# Undirected graph: g\n# Nodes: 4 Edges: 2\n1\t2\t1.5\n2\t3\t2\n4\n",
    "out.konect": "% sym posweighted\n% 2 4 4\n1 2 1.5 1407470400\n2 3 2 1407470400\n4\n",
    "g.mtx": "%%MatrixMarket matrix coordinate real general\n% é\n4 4 2\n1 2 1.5\n2 3 2\n",
    "dimacs": "c roads\np sp 4 2\na 1 2 1.5\nc more\na 2 3 2\n",
    "g.graph": "% METIS\n4 2 011\n9 2 1.5\n9 1 1.5 3 2\n9 2 2\n9\n",
    "gml": "graph [\n directed 1\n"
    + "".join(f' node [ id {7 - i} label "{i}" ]\n' for i in range(1, 5))
    + " edge [ source 6 target 5 value 1.5 ]\n edge [ source 5 target 4 value 2 ]\n]\n",
    "pajek": '*Vertices 4\n1 "1"\n2 "2"\n3 "3"\n4 "4"\n*Arcs\n*Edges\n1 2 1.5\n2 3 2\n',
    "graphml": '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="w" for="edge" attr.name="km" attr.type="double"/>\n<graph edgedefault="directed">\n'
    + "".join(f'<node id="{i}"/>\n' for i in range(1, 5))
    + '<edge source="1" target="2"><data key="w">1.5</data></edge>\n'
    '<edge source="2" target="3"><data key="w">2</data></edge>\n</graph></graphml>\n',
    "tntp": "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n"
    "~\tinit_node\tterm_node\tlength\t;\n\t1\t2\t1.5\t;\n\t2\t3\t2\t;\n",
    "lgl": "# 1\n2 1.5\n# 2\n3 2\n# 4\n",
    "multiline": "#a.py\n# GMT Mon Jan  5 09:00:00 2026\n# \n"
    "1 1\n2 {'weight': 1.5}\n2 1\n3 {'weight': 2}\n3 0\n4 0\n",
    "gexf": '<gexf>\n<graph defaultedgetype="directed">\n<nodes><node id="4"/></nodes>\n<edges>\n'
    '<edge source="1" target="2" weight="1.5"/>\n<edge source="2" target="3" weight="2"/>\n'
    "</edges></graph></gexf>\n",
}
UNDIRECTED = {"snap.txt", "out.konect", "g.graph", "pajek"}
OTHERS = {
    "matrix.csv": ("det", "1.5,2\n3,5\n"),
    "array.mtx": ("det", "%%MatrixMarket matrix array real symmetric\n2 2\n1.5\n2\n5\n"),
    "list.txt": ("threesum", "10\n-3\n-7\n"),
    "bits.txt": ("ov", "0,1,1\n1,0,0\n"),
    "signal.csv": ("fft", "real,imaginary\n1.5,2\n3,4\n"),
}
SAMPLES = {name: ("apsp", text) for name, text in GRAPHS.items()} | OTHERS


@pytest.mark.parametrize("kernel", ["", "numpy"])
@pytest.mark.parametrize("name", GRAPHS)
def test_every_format_gives_the_same_graph(monkeypatch, name, kernel):
    monkeypatch.setenv("MRJOBS_KERNEL", kernel)
    found = run("apsp", write(name, GRAPHS[name])).distances
    assert (found["1", "3"], found["4", "4"]) == ("3.5", "0")
    assert len(found) == (10 if name in UNDIRECTED else 7)


def for_a_spreadsheet(text):
    return text.replace(",", ";").replace("1.5", "1,5")


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: ("\n" + text + "\n\n").encode(),
    "gzip in members": lambda text: (
        gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode())
    ),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "zstd": lambda text: zstandard.compress(text.encode("utf-8-sig")),
}
MAY_BE_REFUSED = {
    "cp1252": lambda text: text.encode("cp1252"),
    "title": lambda text: ("Data of 2020, revised\n" + text).encode(),
    "one word above": lambda text: ("Data\n" + text).encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
    "semicolons": lambda text: (for_a_spreadsheet(text) if "," in text else text).encode(),
    "cut gzip": lambda text: gzip.compress(text.encode())[:-6],
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_resaved_file_gives_the_same_answer_or_a_clear_refusal(name):
    job, text = SAMPLES[name]
    expected = run(job, write(name, text)).rows
    for way, save in (SAVED | MAY_BE_REFUSED).items():
        found = run(job, write(name, save(text)))
        if found.code and way in MAY_BE_REFUSED:
            found.assert_refused(name)
        else:
            assert found.rows == expected, way
    assert run(job, write(name, text.encode("cp1252")), "--encoding", "cp1252").rows == expected
    if name != "g.graph":  # which a short file shows only by its name
        assert run(job, "-", stdin=io.BytesIO(text.encode())).rows == expected


def binary_samples():
    sound, array, archive = io.BytesIO(), io.BytesIO(), io.BytesIO()
    wavfile.write(sound, 8000, np.arange(6, dtype=np.int16))
    np.save(array, np.eye(2))
    np.savez(archive, format="coo", shape=[2, 2], row=[0, 1], col=[1, 0], data=[1, 2])
    return {
        "s.wav": ("fft", sound.getvalue()),
        "a.npy": ("det", array.getvalue()),
        "a.npz": ("det", archive.getvalue()),
    }


PIECES = [
    b"\n",
    b" ",
    b",",
    b'"',
    b"#",
    b"-",
    b"0",
    b"1e999",
    b"nan",
    b"9" * 25,
    b"\0",
    b"\xff",
    b".",
    b"\r",
    b"\t",
    "²".encode(),
    b"1j",
]


def mutated(generator, content):
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(content) + 1)
        end = start + generator.choice([0, 0, 1, 1, 4, 999])
        content = (
            content[:start]
            + generator.choice([b"", *PIECES, content[start - 9 : start]])
            + content[end:]
        )
    return content


def tiles_or_refusal(job_name, path):
    """Everything that is read from the file, short of running the rounds."""
    job = make_job(job_name, path)
    try:
        job.steps()
        packets = job.tile(0, 0, job.spec.inputs[0].files[0])
        return job.describe_input(), [
            [p.array(i).tolist() for i in range(len(p.arrays))] for p in packets
        ]
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("name", [*SAMPLES, *binary_samples()])
@pytest.mark.slow
def test_damaged_files_end_in_a_result_or_a_refusal_and_alike_without_c(monkeypatch, name):
    job, content = (SAMPLES | binary_samples())[name]
    job = "negative_cycle" if job == "apsp" else job
    generator = random.Random(name)
    for _ in range(100):
        damaged = mutated(generator, content if isinstance(content, bytes) else content.encode())
        outcomes = []
        for kernel in "", "numpy":
            monkeypatch.setenv("MRJOBS_KERNEL", kernel)
            outcomes.append(tiles_or_refusal(job, write(name, damaged)))
        assert outcomes[0] == outcomes[1], damaged


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.mtx", "%%MatrixMarket matrix coordinate real general\n{0} {0} 1\n1 1 1\n"),
        ("g.mtx", "%%MatrixMarket matrix array real general\n9999999 9999999\n1\n"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 {0}\n1 1 1\n"),
        ("g.gr", "p sp {0} 1\na 1 2 3\n"),
        ("g.graph", "{0} 1\n2\n1\n"),
        ("g.net", "*Vertices {0}\n*Edges\n1 2\n"),
        ("g.txt", "{0} 1\n1 2 3\n"),
    ],
)
def test_a_few_bytes_cannot_ask_for_all_the_memory(name, content):
    tracemalloc.start()
    found = run("apsp", write(name, content.format(10**12)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    found.assert_refused(name)
    assert peak < 50 * 2**20


def test_an_endless_line_is_refused(monkeypatch):
    monkeypatch.setattr(reading, "LONGEST_LINE_BYTES", 2**16)
    run("apsp", write("g.gz", gzip.compress(b"a b\n" + b"x" * 2**20))).assert_refused(
        "line 2", "longer"
    )


@pytest.mark.parametrize(
    "name", ["counted.txt", "two-counts.txt", "g.mtx", "dimacs", "g.graph", "gml", "graphml"]
)
def test_fewer_entries_than_declared(name):
    lines = GRAPHS[name].splitlines(keepends=True)
    run("apsp", write(name, "".join(lines[: -2 if name == "g.graph" else -1]))).assert_refused(
        "truncated"
    )


def test_what_the_formats_declare():
    def pairs(name, text, *options):
        return {
            u + v: d
            for (u, v), d in run("apsp", write(name, text), *options).distances.items()
            if u != v
        }

    assert pairs("k", "% bip positive\n1 1 7\n") == {"L1R1": "1", "R1L1": "1"}
    assert pairs("k", "% asym signed\n1 2 -7\n") == {"12": "-7"}
    assert pairs("g.col", "p edge 2 1\ne 1 2\n") == {"12": "1", "21": "1"}
    assert pairs("g.graph", "2 1\n2\n1\n", "--directed") == {"12": "1", "21": "1"}
    assert pairs("p", "*Vertices 3\n*Arcs\n1 2 5\n*Edges\n2 3\n") == {
        "12": "5",
        "13": "6",
        "23": "1",
        "32": "1",
    }
    ring = "9 9\n" + "".join(f"{i} {(i + 1) % 9}\n" for i in range(9))
    assert "9 vertices, 9 edges" in run("apsp", write("r", ring)).stderr
    run("apsp", write("g.graph", "3 1\n2\n3\n\n")).assert_refused("at both its ends")
    mixed = GRAPHS["graphml"].replace('source="2"', 'directed="false" source="2"')
    assert pairs("m", mixed) == {"12": "1.5", "13": "3.5", "23": "2", "32": "2"}
    run("apsp", write("m", GRAPHS["gml"].replace(" value 2", ""))).assert_refused(
        "edge 2 has no value"
    )
    run("det", write("m", GRAPHS["dimacs"])).assert_refused("is a graph")


def test_parquet():
    columns = {"ts": [7, 8], "dst": [2, 2**62], "src": ["é", "2"], "cost": [0.1, 1 / 3]}
    pyarrow.parquet.write_table(pa.table(columns), "g", row_group_size=1)
    assert run("apsp", "g").distances["é", str(2**62)] == repr(0.1 + 1 / 3)
    assert run("apsp", "g", "--weight", "ts").distances["é", str(2**62)] == "15"
    pyarrow.parquet.write_table(pa.table(columns | {"src": ["a", None]}), "g")
    run("apsp", "g").assert_refused("row 2", "no label")


def test_many_labels_of_every_length_in_many_blocks():
    labels = [f"{'é' * (i % 9)}{i}" for i in range(3000)]
    text = "".join(f"{labels[i]}\t{labels[(i * 7 + 1) % 3000]}\t{i}\n" for i in range(3000))
    found = run(
        "apsp",
        write("g.tsv", text),
        "--sources",
        labels[5],
        "--targets",
        labels[36],
        "--memory",
        "2M",
    )
    assert "3000 vertices" in found.stderr
    assert found.rows == [[labels[5], labels[36], "5"]]
