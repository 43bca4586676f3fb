"""The C kernel where Python cannot run it: on other CPUs, and under sanitizers."""

import platform
import shutil
import subprocess
from pathlib import Path

import pytest

from mrjobs.kernels import native
from support import REPOSITORY

pytestmark = pytest.mark.slow

SOURCES = REPOSITORY / "mrjobs/kernels/c"
CHECKS = REPOSITORY / "tests/kernels/c"


def check(compiler, flags, instruction_sets, emulator=()):
    for tool in (compiler, *emulator):
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")
    files = [CHECKS / "check_minplus.c", *SOURCES.glob("*/*.c")]
    subprocess.run([compiler, "-O1", f"-I{SOURCES}", *flags, *files, "-o", "check"], check=True)
    for name in instruction_sets:
        code = str(native.INSTRUCTION_SETS.index(name))
        done = subprocess.run([*emulator, "./check", code], capture_output=True, text=True)
        assert (done.returncode, done.stdout) == (0, "24 products, 0 wrong entries\n"), done.stderr


def test_no_memory_error_or_undefined_behaviour():
    flags = ["-Wall", "-Wextra", "-Werror", "-fsanitize=address,undefined", "-fno-sanitize-recover"]
    check("gcc", flags, native.library().instruction_sets() or ["portable"])


def test_neon_under_emulation():
    check("aarch64-linux-gnu-gcc", ["-static"], ["neon", "portable"], emulator=["qemu-aarch64"])


def test_avx512_with_emulated_intrinsics():
    if platform.machine() != "x86_64" or not Path("/usr/include/simde").is_dir():
        pytest.skip("needs x86-64 and the SIMDe headers")
    check("gcc", [f"-I{CHECKS / 'emulated_avx512'}", "-w", "-Wno-psabi"], ["avx512"])
