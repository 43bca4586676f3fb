"""Imports scipy on demand, since only some jobs need it and it doubles a task's start-up."""

import platform
import sys
from importlib import import_module
from typing import Any

from mrjobs.errors import RunError


def scipy_module(name: str) -> Any:
    """Import `scipy.NAME`, or raise an error that names the node on which it is missing."""
    try:
        return import_module(f"scipy.{name}")
    except ImportError as error:
        raise RunError(
            f"{sys.executable} on {platform.node()} cannot import scipy ({error}), which this job "
            "needs on every node"
        ) from None
