"""Files and folders that appear whole or not at all."""

import glob
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mrjobs.errors import InputError


def check_writable(option: str, name: str) -> None:
    """Refuse an option's file name if no file could be written there."""
    path = Path(name)
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"{option} {name}: cannot write there; name a file in a writable folder")


def nearest_existing(path: Path) -> Path:
    """Return an absolute path if it exists, or else the closest of its parents that does."""
    return next(place for place in (path, *path.parents) if place.exists())


@contextmanager
def unfinished_beside(path: Path) -> Iterator[Path]:
    """Give a hidden name for a file or folder that is to be renamed to `path`.

    Whatever is left under that name is removed, and so is what a killed process left.
    """
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.*.part"):
        process_id = leftover.name.split(".")[-2]
        if _has_ended(process_id):
            _remove(leftover)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield unfinished
    finally:
        _remove(unfinished)


@contextmanager
def replacing(name: str) -> Iterator[BinaryIO]:
    """Give a file to write, which takes the place of `name` once it is whole."""
    path = Path(name).resolve()
    with unfinished_beside(path) as unfinished:
        with unfinished.open("wb") as file:
            yield file
        unfinished.replace(path)


def _has_ended(process_id: str) -> bool:
    try:
        os.kill(int(process_id), 0)
    except ProcessLookupError:
        return True
    except (OSError, ValueError, OverflowError):
        pass
    return False


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(FileNotFoundError):
            path.unlink()
