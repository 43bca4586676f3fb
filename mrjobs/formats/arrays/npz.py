""".npz files: one dense matrix from numpy, or a CSR, CSC or COO matrix from scipy."""

import errno
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from mrjobs.errors import InputError, MRJobsError
from mrjobs.formats.arrays.dense import read_npy
from mrjobs.formats.parsing.declared import check_declared_shape
from mrjobs.formats.parsing.files import InputFile
from mrjobs.kernels.grid import Grid, Patch


def sparse_shape(file: InputFile) -> tuple[int, int] | None:
    """The declared shape of a scipy matrix; None for anything else."""
    if not zipfile.is_zipfile(file.location):
        raise InputError(f"{file.name}: is not a valid .npz file: truncated, or compressed again")
    with _errors_explained(file), np.load(file.location, allow_pickle=False) as arrays:
        if not {"format", "shape", "data"} <= set(arrays):
            return None
        rows, columns = arrays["shape"].tolist()
        return check_declared_shape(file.name, rows, columns)


def read_npz(file: InputFile, entries: int, grid: Grid | None) -> Iterator[Patch]:
    if shape := sparse_shape(file):
        whole = _read_sparse(file, shape)
        assert whole.positions is not None
        step = max(1, entries // 4)
        for start in range(0, len(whole.values), step):
            part = slice(start, start + step)
            yield Patch(0, 0, whole.values[part], whole.positions[:, part])
        return
    with tempfile.NamedTemporaryFile(suffix=".npy") as copy:
        with _errors_explained(file), zipfile.ZipFile(file.location) as archive:
            names = archive.namelist()
            if len(names) != 1:
                raise InputError(
                    f"{file.name}: holds {len(names)} arrays ({', '.join(names[:9])}); "
                    "save the matrix by itself"
                )
            with archive.open(names[0]) as member:
                shutil.copyfileobj(member, copy)
        copy.flush()
        yield from read_npy(replace(file, location=copy.name, size=copy.tell()), entries, grid)


def _read_sparse(file: InputFile, shape: tuple[int, int]) -> Patch:
    with _errors_explained(file), np.load(file.location, allow_pickle=False) as arrays:
        form, values = arrays["format"].astype(str).item(), arrays["data"]
        if form == "coo":
            places = arrays["coords"] if "coords" in arrays else [arrays["row"], arrays["col"]]
        elif form in ("csr", "csc"):
            starts = arrays["indptr"]
            if starts[-1] != len(values):
                raise ValueError("its index does not match its entries")
            places = [np.repeat(np.arange(len(starts) - 1), np.diff(starts)), arrays["indices"]]
        else:
            raise InputError(f"{file.name}: is in scipy's {form} format; save matrix.tocsr()")
        positions = np.array(places[::-1] if form == "csc" else places, np.int64)
        if (
            positions.shape != (2, *values.shape)
            or ((positions < 0) | (shape <= positions.T).T).any()
        ):
            raise ValueError("an entry lies outside the matrix")
    return Patch(0, 0, values, positions)


@contextmanager
def _errors_explained(file: InputFile) -> Iterator[None]:
    try:
        yield
    except MRJobsError:
        raise
    except OSError as error:
        if error.errno == errno.ENOSPC:
            raise
        raise InputError(f"{file.name}: is not a valid .npz file ({error})") from None
    except Exception as error:  # of a dozen kinds, from zipfile, zlib and numpy
        raise InputError(
            f"{file.name}: is not a valid .npz file ({error}); save it again"
        ) from None
