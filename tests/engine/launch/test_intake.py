"""How warnings about the input reach the user."""

import logging

from mrjobs.matmul import MRMatMul
from support import run, write


def test_a_warning_of_a_survey_in_a_task_reaches_the_user_once(monkeypatch):
    survey = MRMatMul.survey

    def doubtful(job, operand, file):
        logging.getLogger("mrjobs").warning("warning: %s is doubtful", file.name)
        return survey(job, operand, file)

    monkeypatch.setattr(MRMatMul, "survey", doubtful)
    monkeypatch.setattr("mrjobs.engine.launch.intake.is_remote", lambda name: "far" in name[-7:])
    found = run("matmul", write("far.txt", "2"), write("near.txt", "3"))
    assert found.rows == [["6"]]
    assert found.stderr.count("far.txt is doubtful") == 1
    assert found.stderr.index("survey the input") < found.stderr.index("far.txt is doubtful")


def test_a_jobs_warnings_follow_the_line_that_describes_its_input(monkeypatch):
    problem = MRMatMul.problem

    def doubting(job, surveys):
        logging.getLogger("mrjobs").warning("warning: a doubt")
        return problem(job, surveys)

    monkeypatch.setattr(MRMatMul, "problem", doubting)
    arguments = "matmul", write("a.txt", "2"), "a.txt"
    assert run(*arguments).stderr.splitlines()[1] == "warning: a doubt"
    assert run(*arguments, "--plan").stderr == "warning: a doubt\n"
