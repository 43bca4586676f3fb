"""The package as one zip for a cluster's nodes, which need only Python and numpy."""

import py_compile
import zipfile
from pathlib import Path

import mrjob

import mrjobs
from mrjobs._task import ARCHIVE_NAME

_SHIPPED_SUFFIXES = (".py", ".so", ".c", ".h", ".json")


def build_archive(folder: Path, with_mrjob: bool) -> Path:
    """Write the zip into `folder`, and return its path.

    It holds the kernels both built and as source. Python cannot cache bytecode in a zip, so that is
    there too; a node with another version ignores it.
    """
    ours = Path(mrjobs.__file__).parent
    theirs = Path(mrjob.__file__).parent
    files = {ours: [path for path in ours.rglob("*") if path.suffix in _SHIPPED_SUFFIXES]}
    if with_mrjob:
        files[theirs] = [*theirs.glob("*.py"), *theirs.glob("fs/*.py"), *theirs.glob("logs/*.py")]
    archive = folder / ARCHIVE_NAME
    compiled = folder / "compiled.pyc"
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zipped:
        for package, paths in files.items():
            for path in sorted(paths):
                name = str(path.relative_to(package.parent))
                zipped.write(path, name)
                if path.suffix == ".py":
                    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
                    py_compile.compile(
                        str(path), str(compiled), name, doraise=True, invalidation_mode=unchecked
                    )
                    zipped.write(compiled, name + "c")
    return archive
