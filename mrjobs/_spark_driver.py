"""What spark-submit runs: a slice of a job's steps as one Spark application.

It replaces mrjob's harness, which does not import on Python 3.12, skips steps whose settings
differ, scatters keys by hash, and holds all of a key's values in memory.
"""

import argparse
import json
import os
import platform
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from pyspark import AccumulatorParam, SparkContext

Counters = dict[str, dict[str, int]]


class CounterSum(AccumulatorParam):
    """This tells Spark how to add up the tasks' counters."""

    def zero(self, value: Counters) -> Counters:
        return {}

    def addInPlace(self, total: Counters, more: Counters) -> Counters:
        for group, counts in more.items():
            sums = total.setdefault(group, {})
            for name, amount in counts.items():
                sums[name] = sums.get(name, 0) + amount
        return total


def count(counters: Any, group: str, name: str, amount: int = 1) -> None:
    """Add to a counter in an accumulator."""
    counters.add({group: {name: amount}})


def task(
    spec: str, step: int, phase: str, counters: Any
) -> Callable[[Iterable[bytes]], Iterator[bytes]]:
    """Return a step's mapper or reducer, as a function from lines to lines."""

    def run(lines: Iterable[bytes]) -> Iterator[bytes]:
        from mrjobs._task import failure_reported, load_job

        with failure_reported(spec, step):
            job = load_job(spec, [f"--step-num={step}", f"--{phase}"])
            job.increment_counter = partial(count, counters)
            read, write = job.pick_protocols(step, phase)
            transform = job.map_pairs if phase == "mapper" else job.reduce_pairs
            for key, packet in transform(map(read, lines), step):
                yield write(key, packet)

    return run


def shuffled(lines: Any, reducers: int) -> Any:
    """Send machine m's lines to partition m % reducers, with a sort that spills to disk."""
    by_machine = lines.map(lambda line: (int(line[: line.index(b":")]), line))
    return by_machine.repartitionAndSortWithinPartitions(reducers, lambda machine: machine).values()


def coalesced(lines: Any, most_parts: int, counters: Any) -> Any:
    """Join the tasks' outputs into so many parts, each with one trailer, and count those anew."""

    def join(lines: Iterable[bytes]) -> Iterator[bytes]:
        from mrjobs.engine.steps.trailers import with_one_trailer

        return with_one_trailer(lines, partial(count, counters))

    return lines.coalesce(most_parts).mapPartitions(join)


def check_shared(spark: SparkContext, marks: list[str]) -> None:
    """End the application unless the executors see these files, which the launcher has made."""

    def unseen(_: int) -> list[tuple[str, str]]:
        return [(platform.node(), mark) for mark in marks if not os.path.exists(mark)]

    tasks = spark.defaultParallelism
    findings = spark.parallelize(range(tasks), tasks).flatMap(unseen).collect()
    if findings:
        host, mark = findings[0]
        sys.exit(f"mrjobs: {host} cannot see {mark}")  # the launcher looks for this line


def main() -> None:
    """Run the steps that the arguments name, and save their output and their counters."""
    parser = argparse.ArgumentParser()
    for name in ("--run-spec", "--input", "--output", "--counters"):
        parser.add_argument(name, required=True)
    parser.add_argument("--first-step", type=int, required=True)
    parser.add_argument("--reducers", type=int, nargs="+", help="for each step; 0 for none")
    parser.add_argument("--max-output-files", type=int)
    parser.add_argument("--marks", nargs="+", help="files that every executor must see")
    options = parser.parse_args()
    spec = Path(options.run_spec).read_text()

    with SparkContext() as spark:
        if options.marks:
            check_shared(spark, options.marks)
        lines = spark.textFile(options.input, use_unicode=False)
        counters = [spark.accumulator({}, CounterSum()) for _ in options.reducers]
        for index, reducers in enumerate(options.reducers):
            step = options.first_step + index
            lines = lines.mapPartitions(task(spec, step, "mapper", counters[index]))
            if reducers:
                reducer = task(spec, step, "reducer", counters[index])
                lines = shuffled(lines, reducers).mapPartitions(reducer)
        recounted = spark.accumulator({}, CounterSum())
        if options.max_output_files:
            lines = coalesced(lines, options.max_output_files, recounted)
        lines.saveAsTextFile(options.output)
        totals = [counter.value for counter in counters]
        totals[-1] |= recounted.value
        spark.parallelize([json.dumps(totals)], 1).saveAsTextFile(options.counters)


if __name__ == "__main__":
    main()
