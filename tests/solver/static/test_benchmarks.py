"""The bundled instances and the solvers, against what the paper prints."""

import json
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

from dcasolver import ProblemError, benchmark, interference, lower_bound, solve
from dcasolver.static import benchmarks
from enumeration import meets, pairwise
from philadelphia import FAMILY

FIXTURES = Path(__file__).parents[2] / "fixtures"
PAPER = ["EX1", "EX2", "HEX1", "HEX2", "HEX3", "HEX4", "KUNZ1", "KUNZ2", "KUNZ3", "KUNZ4"]
APPENDIX_B = dict(zip(PAPER, [0, 0, 47, 17, 76, 16, 20, 30, 13, 0], strict=True))
RECORDS = dict(zip(PAPER, [0, 0, 46, 13, 73, 10, 20, 29, 13, 0], strict=True))


def test_all_is_the_papers_ten():
    assert benchmarks.paper_names() == PAPER


def test_a_name_may_be_in_any_case_but_must_be_known():
    assert benchmark("kunz4").channels == 73
    with pytest.raises(ProblemError, match="KUNZ4"):
        benchmark("KUNZ5")


@pytest.mark.parametrize("name", PAPER)
@pytest.mark.parametrize(("file", "scores"), [("appendix_b.json", APPENDIX_B), ("records.json", RECORDS)])
def test_a_kept_plan_meets_the_demand_and_has_its_score(name, file, scores):
    problem, plan = benchmark(name), json.loads((FIXTURES / file).read_text())[name]
    assert meets(plan, problem.demand, problem.channels)
    assert interference(problem, plan) == pairwise(problem.separation.dense(), plan) == scores[name]


@pytest.mark.parametrize("name", PAPER)
def test_the_bound_proves_every_record_but_that_of_hex4(name):
    assert benchmarks.record(name)["best_known"] == RECORDS[name]
    if name == "HEX4":
        # Cell 10 and its ring need 3 x 10 - 2 + 36 = 64 channels, and each of the 8 that are missing costs 1.
        assert 8 <= lower_bound(benchmark(name)) <= RECORDS[name]
    else:
        assert lower_bound(benchmark(name)) == RECORDS[name]


@pytest.mark.parametrize(("name", "cosite", "touching"), [("HEX1", 2, 1), ("HEX2", 3, 2)])
def test_the_hex_matrices_are_two_rings_of_the_layout(name, cosite, touching):
    axial = np.array(benchmarks.hexagons(name))
    rows, columns = (axial[:, None] - axial).T
    ring = (abs(rows) + abs(columns) + abs(rows + columns)) // 2
    expected = np.select([ring == 0, ring == 1, ring == 2], [cosite, touching, 1])
    assert np.array_equal(benchmark(name).separation.dense(), expected)


def test_p1_is_the_philadelphia_geometry_and_a_plan_fits_its_427_channels():
    problem, (matrix, demand) = benchmark("P1"), FAMILY["P1"]
    plan = json.loads((FIXTURES / "records.json").read_text())["P1"]
    assert np.array_equal(problem.separation.dense(), matrix)
    assert np.array_equal(problem.demand, demand)
    assert meets(plan, demand, 427)
    assert pairwise(matrix, plan) == 0


@pytest.mark.parametrize("name", PAPER)
def test_csa_paper_reproduces_table_3(name):
    # Runs have a standard deviation of at most 1.1, so a mean of 5 gets three standard errors over the target of 1.0.
    mean = fmean(solve(benchmark(name), "csa-paper", seed=seed).interference for seed in range(5))
    assert mean <= benchmarks.record(name)["table3"]["CSA"]["mean"] + 1.0 + 3 * 1.1 / 5**0.5


@pytest.mark.parametrize("name", PAPER)
def test_each_run_of_csa_is_as_good_as_the_papers_best_plan(name):
    assert max(solve(benchmark(name), seed=seed).interference for seed in range(2)) <= APPENDIX_B[name]


@pytest.mark.parametrize(("name", "target"), (RECORDS | {"HEX4": 11}).items())
def test_hybrid_reaches_its_target_in_ten_runs(name, target):
    assert any(solve(benchmark(name), "hybrid", seed=seed).interference <= target for seed in range(10))
