"""Write the public surface of release 0.1.0 to `surface/`.

Run this with the Python of an install of commit f15c7dc, and with `tests` on PYTHONPATH.
"""

import json
import sys
from importlib import import_module

import promised_surface as surface
from record_stored_data import among_the_inputs

import mrjobs

# Each job has a small input, on which its class is used as an MRJob.
JOBS = {
    "apsp": "decimals.txt",
    "diameter": "roads.txt",
    "center": "roads.txt",
    "negative_cycle": "cycle.txt",
    "negative_triangle": "cycle.txt",
    "triangles": "friends.txt",
    "matmul": "left.txt right.txt",
    "minplus": "costs.txt costs.txt",
    "solve": "square.txt column.txt",
    "inverse": "floats.txt",
    "det": "floats.txt",
    "lu": "floats.txt",
    "fft": "prime.txt",
    "threesum": "numbers.txt",
    "ov": "vectors.txt",
}

COMMANDS = [
    *(f"{command} {inputs}" for command, inputs in JOBS.items()),
    # These print other lines.
    "apsp roads.txt --sources a,e --targets b,c,g --max-distance 25 --paths",
    "apsp roads.txt --undirected --unweighted --sources a",
    "diameter decimals.txt",
    "diameter decimals.txt --largest-component",
    "center decimals.txt",
    "center roads.txt --all",
    "negative_cycle roads.txt",
    "negative_triangle roads.txt",
    "triangles ring.txt",
    "matmul wide.txt wide.txt",
    "matmul left.txt right.txt --modulus 7",
    "det square.txt",
    "det singular.txt",
    "fft prime.txt --inverse",
    "threesum numbers.txt numbers.txt column.txt --count",
    "ov vectors.txt vectors.txt --count",
    # These save files.
    "apsp decimals.txt --sources a --save saved.csv",
    "apsp decimals.txt --sources a --paths --save saved.tsv",
    "apsp decimals.txt --sources a,f --targets b,g --save saved.npy",
    "apsp decimals.txt --sources a,f --targets b,g --save saved.mtx",
    "center roads.txt --all --save saved.csv",
    "diameter roads.txt --save saved.csv",
    "matmul left.txt right.txt --save saved.csv",
    "matmul left.txt right.txt --save saved.mtx",
    "lu floats.txt --save saved.tsv",
    "fft prime.txt --save saved.csv",
    # These are bad input or usage.
    "apsp missing.txt",
    "matmul left.txt left.txt",
    "plan apsp",
    # These have no answer.
    "apsp cycle.txt",
    "diameter cycle.txt",
    "inverse singular.txt",
    "solve singular.txt singular.txt",
]

DOCUMENTS = [
    "apsp roads.txt --plan --json",
    "matmul left.txt right.txt --report report.json",
    "plan apsp --size 100 --edges 300 --json",
    "plan matmul --size 100 --scheme classical --epsilon 1 --json",
    "plan ov --size 1000 --machines 10 --json",
]


def own_flags(command):
    """Describe a command's flags, but for those of mrjob's that we do not document."""
    from mrjob.job import MRJob  # On Python 3.12 it can be imported only after a job.

    left_out = {"--run-spec"}  # Only a task is given this one.
    for action in MRJob([]).arg_parser._actions:
        if not surface.MRJOB_FLAGS.intersection(action.option_strings):
            left_out.update(action.option_strings)
    flags = surface.describe_flags(command)
    return {flag: details for flag, details in flags.items() if flag not in left_out}


def describe_class(command):
    class_name = import_module(f"mrjobs.{command}").__all__[0]
    pairs = surface.parsed_output(command, class_name, JOBS[command])
    return {"class": class_name, "arguments": JOBS[command], "pairs": pairs}


def as_json(value, levels, indent=""):
    """Give JSON with a line for each entry of the outer levels, so that it is easy to read."""
    if levels == 0 or not value or not isinstance(value, dict | list):
        return json.dumps(value)
    inner = indent + "  "
    if isinstance(value, list):
        lines = [inner + as_json(item, levels - 1, inner) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    lines = []
    for key, item in value.items():
        lines.append(f"{inner}{json.dumps(key)}: {as_json(item, levels - 1, inner)}")
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def record(name, description, levels):
    (surface.SURFACE / f"{name}.json").write_text(as_json(description, levels) + "\n")


def main():
    if mrjobs.__version__ != "0.1.0":
        sys.exit("Only release 0.1.0 may write these descriptions.")
    surface.SURFACE.mkdir(exist_ok=True)
    with among_the_inputs():
        record("flags", {command: own_flags(command) for command in [*JOBS, "plan"]}, levels=2)
        record("api", surface.describe_api(), levels=3)
        record("errors", surface.describe_errors(), levels=1)
        record("classes", {command: describe_class(command) for command in JOBS}, levels=3)
        record("commands", {line: surface.describe_command(line) for line in COMMANDS}, levels=3)
        record("documents", {line: surface.describe_document(line) for line in DOCUMENTS}, levels=2)


if __name__ == "__main__":
    main()
