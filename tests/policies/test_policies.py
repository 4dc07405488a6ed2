"""One contract for every policy, and what sets each apart."""

import numpy as np
import pandas as pd
import pytest

import dcasim
from dcasim import Decision, InputError
from dcasim.policies.registry import POLICIES
from support import assert_consistent, assert_same_tables, erlang_b, matrix_of, one_cell, replay, small

MOBILE = {"erlangs": 2, "holding": 60, "handoff": {"dwell": 90}}
SEARCHING = ["csa", "csa-cold", "tabu", "hybrid"]


def quick(policy, **parameters):
    return {"name": policy} | parameters | ({"effort": 0.05} if policy in ("csa-cold", "hybrid") else {})


@pytest.mark.parametrize("allowance", [0, 3, "unlimited"])
@pytest.mark.parametrize("policy", POLICIES)
def test_contract(policy, allowance):
    """Legal plans, true rows, the allowance kept, the same calls as any other policy, and one result for a seed."""
    scenario = small(traffic=MOBILE, admission={"max_interference": allowance}, run={"duration": "12min"})
    run, again, other = (dcasim.run(scenario, policy=name) for name in (quick(policy), quick(policy), "random"))
    assert_consistent(run)
    assert_same_tables(run, again)
    pd.testing.assert_frame_equal(run.calls.drop(columns="outcome"), other.calls.drop(columns="outcome"))
    if allowance != "unlimited":
        assert run.events.interference.max() <= allowance and run.summary["blocked"] > 0
    elif policy != "fixed":
        assert not run.events.blocked.any() and run.events.interference.max() > 3


@pytest.mark.parametrize("cap", [0, 1, 2])
@pytest.mark.parametrize("policy", SEARCHING)
def test_max_moves_caps_each_event(policy, cap):
    scenario = small(traffic=MOBILE, admission={"max_interference": 2}, run={"duration": "10min"})
    run = dcasim.run(scenario, policy=quick(policy, max_moves=cap) if cap else {"name": policy, "max_moves": 0})
    assert_consistent(run)
    assert run.events.moves.max() == cap or (policy == "csa-cold" and run.events.moves.max() < cap)


def test_first_fit_takes_the_lowest_of_the_cheapest_channels():
    run = dcasim.run(small(admission={"max_interference": 4}), policy="first-fit")
    matrix = matrix_of(run)
    for row, held in replay(run):
        if row.kind == "arrival" and not row.blocked:
            others = [slot for call, slot in held.items() if call != row.call]
            idle = [k for k in range(1, 15) if (row.cell, k) not in others]
            cost = [sum(max(0, matrix[row.cell - 1, cell - 1] - abs(k - m)) for cell, m in others) for k in idle]
            assert row.channel == idle[np.argmin(cost)]
    assert len(run.moves) == 0


def test_compact_moves_one_call_of_the_same_cell_into_the_freed_channel():
    run = dcasim.run(small(), policy="compact")
    moves = run.moves.merge(run.events, on="event", suffixes=("", "_event"))
    assert len(moves) > 0 and moves.event.is_unique and (moves.kind == "departure").all()
    assert (moves.cell == moves.cell_event).all() and (moves.new_channel == moves.channel).all()


def test_on_hex49_each_step_up_in_method_blocks_less():
    policies = ["random", "compact", "csa"], [{"name": "csa", "effort": 0}, "csa"]
    for ladder in policies:
        runs = [dcasim.run("hex49", policy=policy, overrides={"run.duration": "2h"}).summary for policy in ladder]
        assert (np.diff([run["blocking"] for run in runs]) < -0.005).all()  # on the same 15,000 calls


def test_csa_refuses_a_full_clique_without_searching():
    run = dcasim.run(small(network={"matrix": np.ones((3, 3)), "channels": 5}))
    assert run.summary["blocked"] > 0 and run.events.sweeps.sum() == 0
    assert (run.events[run.events.blocked].active == 5).all()


@pytest.mark.parametrize("side", [5, 7, 12])
def test_fixed_finds_the_seven_cell_reuse_pattern(side):
    network = {"hex": {"rows": side, "cols": side}, "channels": 70}
    run = dcasim.run(small(network=network, traffic={"erlangs": 30}, run={"duration": "10min"}), policy="fixed")
    assert (run.events.groupby("cell").channel.nunique() == 10).all()


def test_fixed_does_not_hold_a_lone_cell_to_the_share_of_crowded_ones():
    network = {"matrix": [[1, 1, 0], [1, 1, 0], [0, 0, 1]], "channels": 6}
    events = dcasim.run(small(network=network, traffic={"erlangs": 6, "holding": 20}), policy="fixed").events
    assert events.groupby("cell").channel.nunique().tolist() == [3, 3, 6]


def test_fixed_divides_a_band_as_erlang_b_says_is_best():
    scenario = small(network={"matrix": np.ones((2, 2)), "channels": 12}, traffic={"erlangs": [8, 2], "holding": 5})
    best = min(range(13), key=lambda n: 8 * erlang_b(8, n) + 2 * erlang_b(2, 12 - n))
    assert dcasim.run(scenario, policy="fixed").events.groupby("cell").channel.nunique().tolist() == [best, 12 - best]


@pytest.mark.parametrize("policy", ["fixed", "first-fit", "csa"])
def test_the_guard_refuses_new_calls_exactly_while_little_room_is_left(policy):
    network = {"matrix": np.eye(2), "channels": 5, "neighbours": {1: [2]}}
    scenario = small(network=network, traffic=MOBILE | {"erlangs": 5, "holding": 20, "handoff": {"dwell": 10}})
    events = dcasim.run(scenario, policy=policy, overrides={"admission.guard": 2}).events
    events["before"] = events.demand - ~events.blocked
    for kind, full in (("arrival", 3), ("handoff", 5)):
        asked = events[events.kind == kind]
        assert asked.blocked.any() and (asked.blocked == (asked.before >= full)).all()


def answering(decide):
    class Mine:
        def __init__(self, context, scale=1):
            self.context = context

        def decide(self, event):
            return decide(self.context, event)

    return Mine


@pytest.mark.parametrize(
    ("decide", "complaint"),
    [
        (lambda c, e: 3, "must return a dcasim.Decision"),
        (lambda c, e: Decision(-1), "no channel -1"),
        (lambda c, e: Decision(5), "no channel 5"),
        (lambda c, e: Decision(1.5), "a channel is an integer"),
        (lambda c, e: Decision(0), "channel 0 twice"),
        (lambda c, e: Decision(0, [(0, 3, 4)]), "no call on channel 3"),
        (lambda c, e: Decision(0, [(0, 3)]), "moves are a list of"),
        (lambda c, e: Decision(next(iter(c.plan.free_channels(0)), None)), "no call asked"),
        (lambda c, e: 1 / 0, "ZeroDivisionError at .*test_policies.py"),
        (lambda c, e: c.plan.used.fill(True), "read-only"),
    ],
)
def test_a_wrong_policy_is_named(decide, complaint):
    with pytest.raises(InputError, match=f"policy .*Mine .*{complaint}"):
        dcasim.run(one_cell(5, 20), policy=answering(decide), out="run")
    assert dcasim.Run("run").status == "interrupted"


def test_a_call_above_the_allowance_is_blocked_and_its_moves_are_undone():
    def decide(context, event):
        if event.cell is None or context.plan.demand[event.cell] == 14:
            return Decision()
        idle, own = (np.flatnonzero(context.plan.used[event.cell] == state) for state in (False, True))
        if len(own) == 0:
            return Decision(context.rng.choice(idle))
        return Decision(own[0], [(event.cell, own[0], context.rng.choice(idle))])

    run = dcasim.run(small(), policy=answering(decide))
    assert_consistent(run)
    assert run.summary["blocked"] > 0 and run.summary["moves"] > 0 and run.events.interference.max() == 0
