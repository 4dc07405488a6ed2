"""The learning policy, through the engine."""

import pytest

import dcasim
from support import assert_consistent, assert_same_tables, small

MOBILE = {"erlangs": 2, "holding": 60, "handoff": {"dwell": 90}}


@pytest.mark.parametrize("admission", [{"max_interference": value} for value in (0, 3, "unlimited")] + [{"guard": 1}])
def test_it_repeats_for_a_seed_and_moves_at_most_one_call_of_the_cell_that_a_call_leaves(admission):
    scenario = small(traffic=MOBILE, admission=admission, run={"duration": "12min"})
    run, again = (dcasim.run(scenario, policy="td") for _ in range(2))
    assert_consistent(run)
    assert_same_tables(run, again)
    moves = run.moves.merge(run.events, on="event", suffixes=("", "_event"))
    assert moves.event.is_unique and set(moves.kind) == {"departure", "handoff"}
    assert (moves.cell == moves.from_cell.where(moves.kind == "handoff", moves.cell_event)).all()
    departures = moves[moves.kind == "departure"]
    assert (departures.new_channel == departures.channel).all()
    assert run.events.blocked.any() == (admission.get("max_interference") != "unlimited")


def test_on_hex49_it_blocks_and_drops_less_than_compact():
    overrides = {"run.duration": "3h", "traffic.handoff": {"probability": 0.15, "holding": "1min"}}
    td, compact = (dcasim.run("hex49", policy=policy, overrides=overrides).summary for policy in ("td", "compact"))
    assert td["blocking"] < compact["blocking"] and td["dropping"] < compact["dropping"]  # on the same 25,000 calls


@pytest.mark.parametrize(("guard", "default", "other"), [(0, 2.5, 0), (1, 0, 2.5)])
def test_with_a_guard_it_pays_nothing_more_for_handoffs_unless_told_to(guard, default, other):
    scenario = small(traffic=MOBILE, admission={"guard": guard}, run={"duration": "12min"})
    plain, same, changed = (dcasim.run(scenario, policy={"name": "td", "drop_cost": n}) for n in (None, default, other))
    assert plain.moves.equals(same.moves) and not plain.moves.equals(changed.moves)


@pytest.mark.parametrize("key", ["learning_rate", "drop_cost"])
def test_a_bad_parameter_is_named(key):
    with pytest.raises(dcasim.InputError, match=f"policy.{key}"):
        dcasim.run(small(), policy={"name": "td", key: -1})


def test_explain_tells_of_its_move():
    run = dcasim.run(small(run={"duration": "5min"}), policy="td")
    move = run.moves.iloc[-1]
    told = dcasim.explain(run.path, int(move.event))
    assert [(each["call"], each["new_channel"]) for each in told["moves"]] == [(move.call, move.new_channel)]
