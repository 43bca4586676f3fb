"""The guide to travel times gives the same matrix on a cluster."""

import pytest

from guide import ON_A_CLUSTER, ON_ONE_MACHINE, run_commands, run_python

pytestmark = pytest.mark.cluster


def test_the_guide_on_sparks_local_master(spark, capsys):
    run_commands(ON_A_CLUSTER)
    promised = run_python(ON_ONE_MACHINE)
    assert capsys.readouterr().out.splitlines() == promised
