"""Runs the guide to travel times as it is written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from support import REPOSITORY

GUIDE = "travel-times.md"
TEXT = (REPOSITORY / "docs" / GUIDE).read_text()
ON_ONE_MACHINE, _, ON_A_CLUSTER = TEXT.partition("## On a cluster")


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def run_commands(text):
    """Run a text's shell blocks, with this Python and its mrjobs, and return what they print."""
    if not Path("data").exists():
        shutil.copytree(REPOSITORY / "data", "data")
    functions = 'python() { "$PYTHON" "$@"; }; mrjobs() { python -m mrjobs "$@"; }\n'
    script = functions + "".join(blocks(text, "sh"))
    environment = os.environ | {"PYTHON": sys.executable}
    return subprocess.check_output(["sh", "-ec", script], env=environment, text=True)


def run_python(text):
    """Run a text's Python blocks, and return the lines that their comments promise."""
    source = "".join(blocks(text, "python"))
    exec(source, {})
    return re.findall(r"print\(.*\)  # (.*)", source)
