"""xz and zstd, and the formats that are named instead of read."""

import gzip
import io
import lzma
import random
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
import zstandard
from pyarrow import feather, orc
from scipy.io import wavfile

from mrjobs.errors import InputError
from mrjobs.formats.parsing.compression import open_bytes
from mrjobs.formats.parsing.files import InputFile
from support import run, write

each_compressor = pytest.mark.parametrize(
    "compress", [lzma.compress, zstandard.compress], ids=["xz", "zstd"]
)
TABLE = pa.table({"source": [1, 2], "target": [2, 3]})


def opened(content):
    return open_bytes(InputFile("f", write("f", content), len(content)))


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


@each_compressor
def test_frames_are_joined_and_can_be_sought(compress):
    content = random.Random(1).randbytes(9000)
    with opened(compress(content[:4000]) + compress(b"") + compress(content[4000:])) as stream:
        assert stream.read(5000) == content[:5000]
        assert stream.seek(7) == 7
        assert stream.seek(3, io.SEEK_CUR) == 10
        assert stream.read() == content[10:]


def test_padding_and_skippable_frames_hide_nothing():
    with opened(lzma.compress(b"a") + bytes(4) + lzma.compress(b"b") + bytes(8)) as stream:
        assert stream.read() == b"ab"
    with opened(b"\x50\x2a\x4d\x18\x04\0\0\0size" + zstandard.compress(b"a")) as stream:
        assert stream.read() == b"a"


@each_compressor
def test_a_cut_within_any_frame_is_refused(compress):
    first = compress(b"a b\n")
    whole = first + compress(b"b c\n")
    for length in {*range(6, len(whole))} - {len(first)}:
        with opened(whole[:length]) as stream, pytest.raises(InputError, match="truncated"):
            stream.read()
    run("apsp", write("g", whole + b"not a frame at all")).assert_refused("damaged")


@each_compressor
@pytest.mark.parametrize(
    ("job", "content"),
    [
        ("apsp", b"a b 2\nb c 3\n"),
        ("apsp", saved(lambda file: nx.write_graphml(nx.path_graph(3), file))),
        ("det", saved(lambda file: np.save(file, np.random.default_rng(0).random((40, 40))))),
        ("fft", saved(lambda file: wavfile.write(file, 8000, np.arange(4, dtype=np.int16)))),
        ("ov", b"0110\n1001\n"),
    ],
    ids=["edges", "graphml", "npy", "wav", "bits"],
)
def test_every_reader_decompresses(compress, job, content):
    assert run(job, write("packed", compress(content))).rows == run(job, write("f", content)).rows
    run(job, write("cut", compress(content)[:-3])).assert_refused("truncated")


def zipped(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("edges.csv", "a,b\n")


FOREIGN = [
    ("DOT", b'// roads\nstrict digraph "g" {\n graph [rankdir=LR];\n a -> b;\n}\n'),
    ("DOT", b"graph {\n a -- b\n}\n"),
    ("graph6", saved(lambda file: nx.write_graph6(nx.path_graph(4), file))),
    ("XGMML", b'<?xml version="1.0"?>\n<!-- <graphml> -->\n<graph label="g"><node/></graph>'),
    ("OpenStreetMap XML", b'<osm version="0.6"><node id="1"/></osm>'),
    ("web page", b"<!DOCTYPE html>\n<html><body>Not found</body></html>"),
    ("XML, but", b"<rows>\n<row>1</row>\n</rows>"),
    ("CX", b'[{"numberVerification": [{"longNumber": 1}]}, {"nodes": []}]'),
    ("Cytoscape.js", b'{"data": {}, "elements": {"nodes": []}}'),
    ("GeoJSON", b'{\n"type": "FeatureCollection",\n"features": []}'),
    ("JSON, but", b'[{"source": 1, "target": 2}]'),
    ("JSON, but", b'{"source": 1, "target": 2}\n{"source": 2, "target": 3}\n'),
    ("JSON, but", b"[[1, 2], [3, 4]]"),
    ("STP", b"SECTION Graph\nNodes 2\nEdges 1\nE 1 2 3\nEND\n"),
    ("LEDA", b"LEDA.GRAPH\nstring\nint\n-1\n"),
    ("RDF", b"<urn:a> <urn:knows> <urn:b> .\n"),
    ("shapefile", b"\0\0\x27\x0a" + bytes(96)),
    ("GeoPackage", b"SQLite format 3\0" + bytes(52) + b"GPKG" + bytes(28)),
    ("PBF", b"\0\0\0\x0d\x0a\x09OSMHeader\x18\x7c"),
    ("OMX", b"\x89HDF\r\n\x1a\n" + bytes(40)),
    ("-v7", b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n"),
    ("RDS", gzip.compress(b"X\n\0\0\0\x03\0\x04\x03\x01")),
    ("Feather", saved(lambda file: feather.write_feather(TABLE, file))),
    ("ORC", saved(lambda file: orc.write_table(TABLE, file))),
    ("Avro", b"Obj\x01\x04\x14avro.codec\x08null"),
    ("zip archive", saved(zipped)),
    ("binary data", random.Random(2).randbytes(500)),
    ("binary data", np.arange(20.0).tobytes()),
    ("binary data", np.arange(50, dtype=np.int16).tobytes()),
]


@pytest.mark.parametrize(("name", "content"), FOREIGN, ids=[name for name, _ in FOREIGN])
def test_a_foreign_format_is_named_with_a_remedy(name, content):
    for job in "triangles", "det":
        found = run(job, write("f", content))
        found.assert_refused(name, "; ")
        assert "--encoding" not in found.stderr


def test_binary_data_is_named_even_if_no_format_is_detected():
    with closing(sqlite3.connect("f")) as database:
        database.execute("create table edges (source, target)")
    assert Path("f").stat().st_size
    run("apsp", "f", "--format", "edges").assert_refused("SQLite")
    run("ov", "f").assert_refused("SQLite")
    run("apsp", write("f", b"a b\n" * 2000 + bytes(99))).assert_refused("line 2001", "binary")


@pytest.mark.parametrize(
    "ends", [("ORC1", "ID3"), ("<a>", "<b>"), ("[1]", "[2]"), ("graph", "tree"), ("{a}", "{b}")]
)
def test_labels_that_resemble_a_format_are_labels(ends):
    assert run("apsp", write("g", " ".join(ends) + " 5\n")).distances[ends] == "5"


def test_text_in_another_encoding_is_not_called_binary():
    run("apsp", write("g", "é è\n".encode("cp1252"))).assert_refused("--encoding")
    write("g", "東京\t大阪\n大阪\t京都\n".encode("utf-16-le"))
    run("apsp", "g").assert_refused("--encoding")
    assert run("apsp", "g", "--encoding", "utf-16-le").distances["東京", "京都"] == "2"
