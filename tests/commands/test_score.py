"""`dcasim score`, as a user runs it."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import dcasim
from dcasim.cli import main
from dcasolver import benchmark

APPENDIX_B = json.loads((Path(__file__).parents[1] / "fixtures/appendix_b.json").read_text())
NAMED = """
network: {graph: {cells: [North, "007", "[red]"], edges: [[North, "007", 2]]}, channels: 4, demand: [1, 1, 1]}
traffic: {erlangs: demand, holding: 1min}
run: {duration: 1h}
"""


@pytest.fixture(autouse=True)
def named_network(tmp_path):
    (tmp_path / "named.yaml").write_text(NAMED)


def run(arguments):
    return CliRunner().invoke(main, arguments.split(), catch_exceptions=False)


def score_text(instance, text, options=""):
    Path("plan").write_text(text)
    return run(f"score {instance} plan {options}")


@pytest.mark.parametrize(("name", "value"), [("EX2", 0), ("HEX2", 17), ("KUNZ1", 20), ("KUNZ2", 30)])
def test_the_conflicts_are_each_pair_that_is_too_close_once(name, value):
    plan, matrix = APPENDIX_B[name], benchmark(name).separation.dense()
    calls = [(cell, channel) for cell, row in enumerate(plan) for channel in row]
    expected = [
        (str(a + 1), x, str(b + 1), y, matrix[a, b], matrix[a, b] - abs(x - y))
        for a, x in calls
        for b, y in calls
        if (a, x) < (b, y) and abs(x - y) < matrix[a, b]
    ]
    result = dcasim.score(name, plan)
    assert sorted(tuple(conflict.values()) for conflict in result["conflicts"]) == sorted(expected)
    assert (result["interference"], result["unmet"], result["surplus"]) == (value, [], [])
    assert result["optimal"] == (name in ("EX2", "KUNZ1"))


@pytest.mark.parametrize("plan", ["saved", "saved/plan.json", "saved/static.json", "printed.json"])
def test_whatever_static_saves_or_prints_is_a_plan(plan):
    printed = run("static EX2 --channels 12 --solver descent --out saved --json").stdout
    Path("printed.json").write_text(printed)
    result = json.loads(run(f"score EX2 {plan} --json").stdout)
    assert (result["channels"], result["interference"]) == (12, json.loads(printed)["min"])


def test_of_a_list_of_outcomes_the_instances_own_is_scored():
    outcomes = [{"instance": name, "plan": plan} for name, plan in APPENDIX_B.items()]
    assert "interference 30" in score_text("KUNZ2", json.dumps(outcomes)).stdout


@pytest.mark.parametrize(
    "text",
    [
        "cell,channel\nNorth,1\n007,2\n[red],1\n",
        "My plan\nChannel;Note;Cell\n1;a;[red]\n2;b;007\n1;c;North\n",
        "1 1\n2 2\n3 1\n",
        '{"cells": ["007", "North", "[red]"], "plan": [[2], [1], [1]]}',
        "[[1], [2], [1]]",
    ],
    ids=["names", "title and other columns", "numbers and no header", "cells in another order", "bare JSON"],
)
def test_a_plan_may_come_in_any_form(text):
    lines = score_text("named.yaml", text).stdout.splitlines()
    assert lines[0] == "named on 4 channels: interference 1, lower bound 0"
    assert lines[-1].split() == ["North", "1", "007", "2", "2", "1"]


def test_a_plan_that_misses_the_demand_is_not_optimal():
    result = score_text("named.yaml", "cell,channel\nNorth,1\nNorth,2\n007,4\n")
    assert result.exit_code == 0
    assert "interference 0, the demand is not met" in result.stdout
    assert "optimal" not in result.stdout
    figures = dcasim.score("named.yaml", "plan")
    assert figures["unmet"] == [{"cell": "[red]", "demand": 1, "assigned": 0}]
    assert figures["surplus"] == [{"cell": "North", "demand": 1, "assigned": 2}]


def test_a_network_with_no_channel_count_takes_the_plans_highest():
    Path("pair.col").write_text("p edge 2 1\ne 1 2\n")
    assert score_text("pair.col", "cell,channel\n1,1\n2,9\n").stdout == (
        "pair on 9 channels: interference 0, lower bound 0, optimal\n"
    )


def test_a_plan_for_another_instance_gets_a_warning():
    result = score_text("HEX2", json.dumps({"instance": "HEX1", "plan": APPENDIX_B["HEX1"]}))
    assert result.exit_code == 0
    assert "is a plan for 'HEX1'" in result.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("cell,colour\n1,1\n", "no column for channel"),
        ("cell,channel\n1,1\n9,1\n", "plan:3: cell '9' is not a cell"),
        ("cell,channel\n1,0\n", "plan:2: channel must be"),
        ("cell,channel\n1,1.5\n", "whole number"),
        ("cell,channel\n1,3\n1,3\n", "plan:3: channel 3 is given twice"),
        ("cell,channel\n1,12\n", "channels run from 1 to 11"),
        ('{"plan": [[1], ', "not valid JSON"),
        ('{"plan": [[1], [2]]}', "has 2 cells, but EX1 has 4"),
        ('{"plan": [[true], [2], [3], [4]]}', 'no "plan"'),
        ('{"plan": [[1], [2], [3], [4]], "channels": "many"}', "channels must be"),
        ('{"plan": [[1], [2], [3], [4]], "cells": [1, 1, 2, 3]}', "each cell of the network once"),
        ('[{"instance": "EX1"}, {"instance": "EX1"}]', "2 plans for EX1"),
    ],
)
def test_a_wrong_plan_gets_one_line(text, message):
    result = score_text("EX1", text)
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (2, "", 1)
    assert message in result.stderr


def test_a_missing_plan_is_named():
    result = run("score EX1 absent.csv")
    assert result.exit_code == 2
    assert "absent.csv" in result.stderr


def test_a_plan_that_was_made_for_a_wider_band_gets_a_warning():
    plan = {"plan": [[1], [5], [3], [1, 6, 12]], "channels": 12}
    assert "1 of its carriers are above the network's own 11" in score_text("EX1", json.dumps(plan)).stderr
    assert not score_text("EX1", json.dumps(plan), "--channels 12").stderr
