"""Keeps freed tiles from counting against a small --memory."""

import ctypes
import platform

from mrjobs.planning.budget import KIB, MIB

# The numbers of two of mallopt's parameters.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3

_KEPT_BLOCKS_IN_MEMORY = 64  # a freed block is kept only if so many would fit --memory
_LEAST_TRIMMED_BYTES = 2 * MIB
_LARGEST_KEPT_BYTES = 32 * MIB
# Just over what a survey reads at once, which would otherwise be mapped afresh each time.
_ALWAYS_KEPT_BYTES = 520 * KIB


def return_freed_tiles(memory_bytes: int) -> None:
    """Make glibc give large freed blocks back to the system.

    By itself it learns to keep blocks of up to 32 MB, which can double a task's resident size. The
    setting lasts for the process, so only commands and tasks call this, never a user's program.
    """
    threshold = max(memory_bytes // _KEPT_BLOCKS_IN_MEMORY, _ALWAYS_KEPT_BYTES)
    if threshold < _LARGEST_KEPT_BYTES and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, threshold)
        mallopt(_M_TRIM_THRESHOLD, max(2 * threshold, _LEAST_TRIMMED_BYTES))
