"""The warm start is transiently chaotic, on warm starts drawn from real runs."""

import numpy as np
import pytest

from dcasolver.warm.budgets import Strategy, stages_for
from lyapunov import exponents, hard_arrivals
from support import weighted

UNLIMITED = {"max_interference": "unlimited"}
CASES = {
    "hex49": ("hex49", ["admit", "persist", "shorten"]),
    "HEX2": ({"network": {"benchmark": "HEX2"}, "traffic": {"load": 0.9}}, ["admit", "persist", "shorten"]),
    "HEX1, unlimited": ({"network": {"benchmark": "HEX1"}, "admission": UNLIMITED}, ["polish"]),
    "HEX4, unlimited": ({"network": {"benchmark": "HEX4"}, "admission": UNLIMITED}, ["polish"]),
    "weighted": (weighted(traffic={"erlangs": 4, "holding": 60}), ["polish"]),
}


def margin(values):
    """Two standard errors of the mean."""
    return 2 * values.std(ddof=1) / np.sqrt(len(values))


@pytest.mark.parametrize("case", CASES)
def test_twins_part_while_z_is_high_and_meet_once_it_has_cooled(case):
    scenario, names = CASES[case]
    starts = list(hard_arrivals(scenario, 100))
    stages = stages_for(starts[0][0].plan, Strategy("csa"))
    for name in names:
        hot, cold = exponents(starts, stages[name])
        assert stages[name].regime.dynamics.beta > 0 and min(len(hot), len(cold)) >= 10
        assert hot.mean() > margin(hot) and cold.mean() < -margin(cold), name


@pytest.mark.parametrize("dynamics", [{"levels": 16.0}, {"z0": 0.0}])
def test_rounded_outputs_or_no_self_feedback_leave_no_chaos(dynamics):
    starts = list(hard_arrivals("hex49", 40))
    hot, _ = exponents(starts, stages_for(starts[0][0].plan, Strategy("csa", dynamics=dynamics))["admit"])
    assert len(hot) >= 10 and hot.max() < 0
