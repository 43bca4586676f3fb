"""What a job does when it is one mapper or one reducer."""

import io
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, cast

from mrjob.job import MRJob

from mrjobs.common.caching import cached_property
from mrjobs.common.environment import getenv
from mrjobs.engine.steps import probing
from mrjobs.engine.steps.protocol import PacketProtocol
from mrjobs.engine.steps.round import Load, Scan
from mrjobs.engine.steps.schedule import Schedule
from mrjobs.engine.steps.spec import RunSpec
from mrjobs.engine.steps.trailers import with_balance, with_trailer
from mrjobs.formats.records.ledger import Ledger
from mrjobs.formats.records.packets import TRAILER, LineCodec, Packet
from mrjobs.formats.storage.stores import Storage
from mrjobs.kernels.reuse import reusing_memory

if TYPE_CHECKING:
    from mrjobs.formats.objects.codec import StoreCodec

_LONGEST_SILENCE_SECONDS = 30
_BEATS_IN_A_TIMEOUT = 4

Pairs = Iterable[tuple[Any, Packet]]


class TaskSide(MRJob):
    """This is the half of a job that runs in a task."""

    spec: RunSpec
    schedule: Schedule
    _store_codec: "StoreCodec | None" = None

    @cached_property
    def storage(self) -> Storage:
        """Return the way to local disk, HDFS and S3."""
        raise NotImplementedError

    def pick_protocols(self, step_num: int, step_type: str) -> tuple[Any, Any]:
        """Return how to read and write lines: as packets, so that any step can be the last."""
        reducers = int(getenv("mapreduce_job_reduces", "1"))
        protocol = PacketProtocol(self._codec(step_num, step_type), self._ledger, max(1, reducers))
        return protocol.read, protocol.write

    def map_pairs(self, pairs: Pairs, step_num: int = 0) -> Pairs:
        """Run a step's mapper on all but the trailers of the step before."""
        if self._is_last_phase(step_num, "mapper"):
            return self._run_last_phase(super().map_pairs, pairs, step_num)
        obstacle = None
        if self.schedule[step_num].route_reads_arrays:
            obstacle = self._store_obstacle(step_num)
        if obstacle:
            routed = probing.given_up_routing(pairs, obstacle)
        else:
            routed = super().map_pairs(_without_trailers(pairs), step_num)
        return self._closing_objects(with_balance(routed, self._ledger))

    def reduce_pairs(self, pairs: Pairs, step_num: int = 0) -> Pairs:
        """Run a step's reducer, and end its output with a trailer."""
        return self._run_last_phase(super().reduce_pairs, pairs, step_num)

    def run_reducer(self, step_num: int = 0) -> None:
        """Run a reducer on its streams. Each of its machines may reuse the last one's memory."""
        with reusing_memory():
            super().run_reducer(step_num)

    @cached_property
    def _ledger(self) -> Ledger:
        """Return this task's ledger. Every runner makes a new job for each task."""
        return Ledger()

    def _codec(self, step_num: int, step_type: str) -> LineCodec:
        spec = self.spec
        if spec.store:
            self._store_codec = spec.store.codec(step_num, self.storage, spec.budget.memory_bytes)
            return self._store_codec
        if not spec.array_folder:
            return LineCodec()
        # Named after the task, so that the same run always writes the same files.
        task = f"{step_num}-{getenv('mapreduce_task_partition')}"
        # Only the phase that ends with a trailer can wait for its files.
        prefix = task if self._is_last_phase(step_num, step_type) else None
        return LineCodec(Path(spec.array_folder), prefix)

    def _run_last_phase(
        self, phase: Callable[[Pairs, int], Any], pairs: Pairs, step_num: int
    ) -> Pairs:
        """Return the records of the phase that writes a part, and then the trailer."""
        records_in = _without_trailers(pairs)
        if obstacle := self._store_obstacle(step_num):
            output = probing.given_up_work(records_in, obstacle)
        elif self.schedule[step_num].route_reads_arrays:
            output = probing.with_mappers_obstacles(lambda kept: phase(kept, step_num), records_in)
        else:
            output = phase(records_in, step_num)
        if self.spec.store:
            output = _without_carried_loads(output)
        measure_traffic = self._traffic if self.spec.options["report"] else None
        records = with_trailer(output, self._ledger, self.increment_counter, measure_traffic)
        return self._closing_objects(records)

    def _store_obstacle(self, step_num: int) -> str | None:
        """If this step probes the store, return why this task cannot use it, or None."""
        return self.spec.store.obstacle(step_num, self.storage) if self.spec.store else None

    def _closing_objects(self, output: Pairs) -> Pairs:
        """Yield a task's output, and then drop its copies of objects: its process may live on."""
        try:
            yield from output
        finally:
            if self._store_codec:
                self._store_codec.close()

    def _traffic(self) -> list[int]:
        """Return the bytes that the task was sent as lines, read from the store and wrote there."""
        if self._store_codec is None:
            return [self._ledger.bytes_read, 0, 0]
        codec = self._store_codec
        return [self._ledger.bytes_read, codec.bytes_read, codec.bytes_written]

    def _is_last_phase(self, step_num: int, step_type: str) -> bool:
        return step_type == "reducer" or isinstance(self.schedule[step_num], Scan)

    def execute(self) -> None:
        """Run as a task or as the launcher, whichever the arguments say."""
        if not self.is_task():
            super().execute()
            return
        with _text_stderr(), heartbeat(self.set_status):
            super().execute()


def _without_carried_loads(output: Iterable[tuple[Any, Any]]) -> Iterator[tuple[Any, Any]]:
    """Count only what machines were sent, since what passes through stays where it is stored."""
    for key, item in output:
        if not isinstance(item, Load) or item.is_machine:
            yield key, item


def _without_trailers(pairs: Pairs) -> Pairs:
    """Leave out the trailers, whose balances the protocol has entered in the ledger."""
    return ((key, packet) for key, packet in pairs if packet.name != TRAILER)


def _text_stderr() -> Any:
    """Make the inline runner's binary stderr take text, or any warning would be a crash."""
    if not isinstance(sys.stderr, io.BufferedIOBase):
        return nullcontext()
    return redirect_stderr(_Borrowed(cast(BinaryIO, sys.stderr), "utf-8", write_through=True))


class _Borrowed(io.TextIOWrapper):
    """This wraps a binary file for text, and leaves it open."""

    def close(self) -> None:
        """Do nothing, since the runner closes the file."""


@contextmanager
def heartbeat(report: Callable[[str], None]) -> Iterator[None]:
    """Call `report` now and then from a thread.

    Hadoop kills a task that is silent for `mapreduce.task.timeout`, as a long kernel is.
    """
    timeout_ms = int(getenv("mapreduce_task_timeout", "0"))
    interval: float = _LONGEST_SILENCE_SECONDS
    if timeout_ms:
        interval = min(interval, timeout_ms / 1000 / _BEATS_IN_A_TIMEOUT)
    finished = threading.Event()

    def beat() -> None:
        while not finished.wait(interval):
            report("computing")

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
