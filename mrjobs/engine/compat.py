"""Imports mrjob 0.7.4 on Pythons that have dropped the modules it uses."""

import importlib
import re
import shlex
import shutil
import sys
from types import ModuleType
from typing import Any


def import_mrjob(name: str) -> ModuleType:
    """Import a module of mrjob's, leaving nothing behind that other packages could trip over."""
    if sys.version_info >= (3, 13):
        # Permanent, since mrjob's runners import it late and there is no real one to hide.
        sys.modules.setdefault("pipes", _module("pipes", quote=shlex.quote))
    stand_ins: dict[str, Any] = {
        "pipes": _module("pipes", quote=shlex.quote),  # deprecated in 3.11
        # Gone in 3.12; where setuptools supplies it, it adds 0.2 s to every task.
        "distutils": _module("distutils"),
        "distutils.spawn": _module("distutils.spawn", find_executable=shutil.which),
        "distutils.version": _module("distutils.version", LooseVersion=_version_key),
        # Imported by every subprocess runner, only to find spark-submit; None makes that fail fast.
        "pyspark": None,
    }
    added = [module for module in stand_ins if module not in sys.modules]
    sys.modules.update({module: stand_ins[module] for module in added})
    try:
        return importlib.import_module(name)
    finally:
        for module in added:
            del sys.modules[module]


def _module(name: str, **members: object) -> ModuleType:
    """Return a module that has only these members."""
    module = ModuleType(name)
    vars(module).update(members)
    return module


def _version_key(version: str) -> tuple[int, ...]:
    """Return what mrjob needs of `LooseVersion`: something to compare versions by."""
    return tuple(map(int, re.findall(r"\d+", version)))
