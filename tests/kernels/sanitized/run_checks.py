"""Runs every function `check_*` of every file `check_*.py` here, and prints the kernels called.

test_kernel_builds.py starts this under the sanitizers. A check that has a parameter is run for each
instruction set of this CPU, and any other for the fastest. Files go to the current directory.
"""

import inspect
import os
from importlib import import_module
from pathlib import Path

from mrjobs.kernels import native


def all_checks():
    for path in sorted(Path(__file__).parent.glob("check_*.py")):
        for name, function in inspect.getmembers(import_module(path.stem), inspect.isfunction):
            if name.startswith("check_"):
                yield function


def main():
    library = native.library()
    assert library.functions._name == os.environ["MRJOBS_LIBRARY"]
    instruction_sets = library.instruction_sets()
    for check in all_checks():
        if inspect.signature(check).parameters:
            for instruction_set in instruction_sets:
                os.environ["MRJOBS_KERNEL"] = instruction_set
                check(instruction_set)
        else:
            os.environ["MRJOBS_KERNEL"] = instruction_sets[-1]
            check()
    # ctypes keeps each function that was looked up as an attribute of the library.
    print(*(name for name in vars(library.functions) if name.startswith("mrjobs_")))


if __name__ == "__main__":
    main()
