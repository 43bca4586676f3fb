"""A job as a function call: Python objects as its input files, and its result in memory."""

import os
import re
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mrjobs.engine.job import AnyJob
from mrjobs.errors import InputError
from mrjobs.formats.results.result import Result
from mrjobs.formats.values.numbers import convert_exactly
from mrjobs.kernels.arrays import Array

# An inline task changes the process's directory, environment and standard streams.
_ONE_AT_A_TIME = threading.Lock()


def is_path(operand: object) -> bool:
    return isinstance(operand, str | os.PathLike)


@contextmanager
def called(
    job_class: type[AnyJob],
    operands: Sequence[Any],
    flags: Mapping[str, object],
    extra: Sequence[str],
) -> Iterator[Any]:
    """Gives the job's Result or Answer. A flag that is None or False is left out."""
    given = {
        f"--{name.replace('_', '-')}": x
        for name, x in flags.items()
        if x is not None and x is not False
    }
    options = [flag if value is True else f"{flag}={value}" for flag, value in given.items()]
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="mrjobs-") as folder:
        paths = [
            _as_file(x, Path(folder, name))
            for x, name in zip(operands, job_class.OPERANDS, strict=False)
        ]
        try:
            job = job_class([*paths, *options, *extra])
        except ValueError as error:
            raise InputError(str(error)) from None
        try:
            with job.make_runner() as runner:
                runner.run()
                yield runner.result
                runner.mark_delivered()
        except InputError as error:  # name the operands, not their temporary files
            raise InputError(
                re.sub(rf"{re.escape(folder)}/(\w+)\.np[yz]", r"\1", str(error))
            ) from None


def _as_file(operand: Any, stem: Path) -> str:
    if is_path(operand):
        path = str(os.fspath(operand))
        return f"./{path}" if path.startswith("-") else path
    if hasattr(operand, "tocoo"):
        entries = operand.tocoo()
        if len(entries.shape) != 2:
            return _as_file(entries.toarray(), stem)
        arrays = {"row": entries.row, "col": entries.col, "data": entries.data}
        np.savez(f"{stem}.npz", format="coo", shape=entries.shape, **arrays)
        return f"{stem}.npz"
    np.save(f"{stem}.npy", numeric(operand, stem.name), allow_pickle=False)
    return f"{stem}.npy"


def numeric(values: Any, name: str) -> Array:
    """numpy would round Python integers that fit no one integer type, and drop a mask."""
    if np.ma.is_masked(values):
        raise InputError(f"{name}: is a masked array; fill it in")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name}: is no array ({error})") from None
    is_rounded = (
        array.dtype.kind == "f"
        and isinstance(values, list | tuple)
        and any(isinstance(x, int) and float(x) != x for x in np.asarray(values, object).flat)
    )
    if array.dtype.kind not in "biufc" or is_rounded:
        raise InputError(f"{name}: must hold floats, complex numbers or integers of up to 64 bits")
    return array


def whole(result: Result, dtype: str | None = None) -> Array:
    """The result as one array, exactly; without `dtype`, in its own type."""
    values = np.empty(result.manifest.shape, dtype or result.dtype)
    is_direct = dtype == "float64" and result.fits_float64
    for window in result.windows():
        part = result.read(window, as_float64=is_direct)
        if dtype and not is_direct:
            part = convert_exactly(part, dtype, result.has_infinity)
        values.reshape(-1)[result.offset(window) :][: part.size] = part.reshape(-1)
    return values if result.manifest.length is None else values[:, 0]
