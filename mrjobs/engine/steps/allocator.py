"""Keeps freed tiles from counting against a small --memory."""

import ctypes
import platform

from mrjobs.planning.budget import KIB, MIB

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGEST_KEPT_BYTES = 32 * MIB
# Just over what a survey reads at once, which would otherwise be mapped afresh each time.
_ALWAYS_KEPT_BYTES = 520 * KIB


def return_freed_tiles(memory_bytes: int) -> None:
    """glibc learns to keep freed blocks of up to 32 MB, which can double a task's resident size.

    This lasts for the process, so only commands and tasks call it, never a user's program.
    """
    threshold = max(memory_bytes // 64, _ALWAYS_KEPT_BYTES)
    if threshold < _LARGEST_KEPT_BYTES and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, threshold)
        mallopt(_M_TRIM_THRESHOLD, max(2 * threshold, 2 * MIB))
