"""What opens the search to study: its parameters, and the reasons for its refusals."""

import json

import numpy as np
import pytest

import dcasim
import dcasolver
from dcasim import InputError
from enumeration import optimum
from support import assert_same_tables, matrix_of, replay, small

GIVEN = {"k": 0.5, "epsilon": 0.002, "i0": 0.1, "alpha": 0.04, "beta": 0.01, "z0": 0.03, "w1": 1.1, "w2": 0.5}
SHORT = small(network={"benchmark": "HEX2"}, traffic={"load": 0.9}, run={"duration": "8min"})


@pytest.mark.parametrize("policy", ["csa", "csa-cold", "hybrid"])
def test_given_dynamics_hold_in_every_stage_and_are_recorded(policy):
    usual = dcasim.run(SHORT, policy={"name": policy, "effort": 0.05})
    run = dcasim.run(SHORT, policy={"name": policy, "effort": 0.05, "dynamics": {"z0": 0.01, "epsilon": "1/250"}})
    assert run.record["dynamics"] == {
        stage: values | {"z0": 0.01, "epsilon": 0.004} for stage, values in usual.record["dynamics"].items()
    }
    assert run.events.sweeps.sum() != usual.events.sweeps.sum()
    assert_same_tables(run, dcasim.run(run.path / "run.json"))


@pytest.mark.parametrize("key", GIVEN)
def test_each_parameter_reaches_the_neurons_and_can_be_swept(key):
    runs = [dcasim.run(SHORT, overrides=more) for more in ({}, {f"policy.dynamics.{key}": GIVEN[key]})]
    assert not runs[0].events.sweeps.equals(runs[1].events.sweeps)
    sweep = dcasim.sweep(SHORT, {f"policy.dynamics.{key}": [GIVEN[key]]}, replications=1, jobs=1, keep_events=True)
    assert all(
        stage[key] == GIVEN[key]
        for stage in dcasim.load(sweep.path / sweep.summary.folder[0]).record["dynamics"].values()
    )


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ({"name": "tabu", "dynamics": {"k": 0.5}}, "not a parameter of tabu"),
        ({"dynamics": {"gamma": 1}}, "policy.dynamics has no key 'gamma'"),
        ({"dynamics": {"epsilon": 0}}, "epsilon = 0"),
        ({"dynamics": {"beta": "1/0"}}, "beta = '1/0'"),
        ({"dynamics": {"z0": float("nan")}}, "z0 = nan"),
        ({"dynamics": {"levels": 10}}, "power of two"),
        ({"dynamics": 3}, "must be a map"),
        ({"dynamics": {"k": 0.5}, "effort": 0}, "no effect"),
    ],
)
def test_bad_dynamics_are_named(policy, cause):
    with pytest.raises(InputError, match=cause):
        dcasim.check(small(policy=policy))


def test_static_dynamics_cool_by_eq_9(cli):
    result = dcasolver.solve(dcasolver.benchmark("HEX1"), "csa-paper", dynamics=GIVEN, trace=True)
    np.testing.assert_allclose(result.trace["z"][:50], 0.03 * 0.99 ** np.arange(1, 51))
    flags = [part for key, value in GIVEN.items() for part in ("--dynamics", f"{key}={value}")]
    outcome = json.loads(cli("static", "HEX1", "--solver", "csa-paper", "--runs", 1, *flags, "--json").stdout)
    assert outcome["plan"] == result.plan and GIVEN.items() < outcome["dynamics"][0].items()
    assert "no effect with --solver sa" in cli("static", "HEX1", "--solver", "sa", "--dynamics", "k=0.5").stderr


def test_no_call_that_brute_force_can_place_is_called_impossible():
    network = {"matrix": [[2, 1, 0, 1], [1, 1, 2, 0], [0, 2, 1, 1], [1, 0, 1, 1]], "channels": 5}
    run = dcasim.run(small(network=network, run={"duration": "15min"}))
    demands = {
        tuple(np.bincount([row.cell - 1, *(cell - 1 for cell, _ in held.values())], minlength=4))
        for row, held in replay(run)
        if row.reason == "impossible"
    }
    assert len(demands) > 5
    assert all(max(demand) > 5 or optimum(matrix_of(run), np.array(demand), 5) > 0 for demand in demands)


@pytest.mark.parametrize(
    ("policy", "reasons"),
    [
        ("first-fit", {"policy"}),
        ("fixed", {"policy"}),
        ({"max_moves": 0}, {"impossible", "move_cap"}),
        ({"effort": 0}, {"impossible", "gave_up"}),
    ],
)
def test_the_reasons_that_a_policy_can_have(policy, reasons):
    events = dcasim.run(small(policy=policy)).events
    assert set(events.reason.dropna()) == reasons and (events.reason.notna() == events.blocked).all()
