"""Ways in which a directory of parts can lose or gain records."""

import shutil
from pathlib import Path


def parts_in(location):
    """The parts that hold records, or else any part."""
    parts = sorted(Path(location.removeprefix("file://")).glob("part-*"))
    return [part for part in parts if part.read_bytes().count(b"\n") > 1] or parts


def _rewriting(change):
    def damage(parts):
        lines = parts[0].read_bytes().splitlines(keepends=True)
        parts[0].write_bytes(b"".join(change(lines)))
        # Hadoop's local file system would notice by itself, from this checksum.
        parts[0].with_name(f".{parts[0].name}.crc").unlink(missing_ok=True)

    return damage


def _remove_all(parts):
    for part in parts:
        part.unlink()


DAMAGES = {
    "removed": lambda parts: parts[0].unlink(),
    "all removed": _remove_all,
    "emptied": _rewriting(lambda lines: []),
    "cut in a line": _rewriting(lambda lines: [lines[0][:-9]]),
    "cut at a line's end": _rewriting(lambda lines: lines[:1]),
    "cut in the trailer": _rewriting(lambda lines: [*lines[:-1], lines[-1][:-9]]),
    "without its first line": _rewriting(lambda lines: lines[1:]),
    "with its lines twice": _rewriting(lambda lines: lines + lines),
    "copied": lambda parts: shutil.copy(parts[0], parts[0].with_name("part-99999")),
}
# These need a second part.
SWAPS = {
    "replaced by another": lambda parts: _rewriting(lambda _: [parts[1].read_bytes()])(parts),
    "removed and another doubled": lambda parts: (
        DAMAGES["with its lines twice"](parts),
        parts[1].unlink(),
    ),
}


def damage_before_slice(monkeypatch, first_step, damage):
    """Damage a slice's input at the last moment, when the launcher has long looked at it."""
    from mrjobs.engine.launch.launcher import Launcher

    run_slice = Launcher._run_slice

    def damaging(launcher, numbers, output):
        if numbers.start == first_step:
            (DAMAGES | SWAPS)[damage](parts_in(launcher._records.location))
        run_slice(launcher, numbers, output)

    monkeypatch.setattr(Launcher, "_run_slice", damaging)


def damage_after_slice(monkeypatch, runner, last_step, damage):
    """Damage a slice's output as soon as it is written, before the launcher has looked."""
    from mrjobs.engine.runners import runner_class

    execute = runner_class(runner)._execute

    def damaging(launcher, numbers):
        execute(launcher, numbers)
        if numbers[-1] == last_step:
            (DAMAGES | SWAPS)[damage](parts_in(launcher._slice_output))

    monkeypatch.setattr(runner_class(runner), "_execute", damaging)


def damage_result(monkeypatch, damage):
    """Damage the last round's output, when the launcher has long looked at it."""
    from mrjobs.engine.launch.launcher import Launcher

    compute = Launcher._compute

    def damaging(launcher):
        output = compute(launcher)
        (DAMAGES | SWAPS)[damage](parts_in(output.location))
        return output

    monkeypatch.setattr(Launcher, "_compute", damaging)
