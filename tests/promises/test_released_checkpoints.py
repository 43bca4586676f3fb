"""Checkpoints that release 0.1.0 wrote must resume, and give the right answer.

A failure here means that a plan, a round or a record has changed, and that a migration is owed.
"""

import re
import shutil

import pytest
from promised_answers import assert_same_rows
from promised_samples import INTERRUPTED_RUNS, checkpoint_folder, copy_inputs_here

from support import run

CHECKPOINTS = [
    (name, after_round)
    for name, interrupted in INTERRUPTED_RUNS.items()
    for after_round in interrupted.after_rounds
]


def assert_resumes(name, after_round, *options):
    interrupted = INTERRUPTED_RUNS[name]
    copy_inputs_here()
    shutil.copytree(checkpoint_folder(name, after_round), "work")

    outcome = run(*interrupted.command.split(), "--work-dir", "work", *options)

    assert outcome.code == 0, outcome.stderr
    assert re.search(r"^resuming after round [1-9]\d*$", outcome.stderr, re.MULTILINE)
    assert not re.search(r"^round 1 of", outcome.stderr, re.MULTILINE)
    assert_same_rows(outcome.rows, interrupted.answer())


@pytest.mark.parametrize(("name", "after_round"), CHECKPOINTS)
def test_a_checkpoint_resumes(name, after_round):
    assert_resumes(name, after_round)


def test_a_checkpoint_resumes_with_tasks_in_their_own_processes():
    assert_resumes("matmul-auto", 1, "-r", "local", "--num-cores", 1)
