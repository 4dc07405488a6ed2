"""Sweeps: their statistics, taking them up again, failures, and where they run."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import dcasim
from dcasim import DcasimWarning, InputError
from support import COMMAND, assert_consistent, one_cell, small

GRID = {"policy": ["csa", "first-fit"], "traffic.load": [0.5, 1]}
MINE = """
import os, time
from dcasim import Decision

class Mine:
    def __init__(self, context, fate="live"):
        self.plan, self.fate = context.plan, fate

    def decide(self, event):
        if self.fate == "raise":
            raise RuntimeError("no luck")
        if self.fate == "die":
            os._exit(1)
        if self.fate == "dawdle":
            time.sleep(0.0003)
        return Decision() if event.cell is None else Decision(next(iter(self.plan.free_channels(event.cell)), None))
"""


def results(sweep):
    return sweep.summary.drop(columns="wall_seconds")


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def files():
    Path("mine.py").write_text(MINE)
    Path("net.csv").write_text("2,1\n1,2")
    Path("small.yaml").write_text(json.dumps(small(network={"file": "net.csv", "channels": 5})))


def test_means_and_paired_differences_are_students():
    sweep = dcasim.sweep(small(), GRID, replications=4, jobs=1)
    runs = pd.read_parquet(sweep.path / "summary.parquet")
    assert len(runs) == 16 and runs["traffic.load"].dtype == float
    assert (runs.groupby(["traffic.load", "replication"]).offered.nunique() == 1).all() and runs.seed.nunique() == 4
    csa, first_fit = (runs[(runs.policy == name) & (runs["traffic.load"] == 1)] for name in GRID["policy"])
    row = sweep.means.iloc[-1]
    paired = stats.ttest_rel(first_fit.blocking, csa.blocking).confidence_interval()
    assert (row.difference_low, row.difference_high) == pytest.approx(tuple(paired))
    own = stats.ttest_1samp(first_fit.blocking, 0).confidence_interval()
    assert row.blocking_low <= own.low + 1e-12 and row.blocking_high >= own.high - 1e-12
    assert dcasim.run(small(), seed=csa.seed.iloc[2]).summary["blocking"] == csa.blocking.iloc[2]


def test_no_blocked_call_gives_an_upper_bound(cli):
    Path("idle.yaml").write_text(json.dumps(one_cell(50, 1, calls=300)))
    assert "< 0." in cli("sweep", "idle.yaml", "--vary", "policy=first-fit,random", "--jobs", 1).stdout
    sweep = dcasim.load("outputs/idle-sweep")
    row = sweep.means.iloc[1]
    assert row.blocking_high == pytest.approx(1 - 0.025 ** (2 / sweep.summary.offered.sum()))
    assert row.difference_low < 0 == row.difference < row.difference_high


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"traffic.load": [1, -1]}, r"must not be negative.*\(with traffic.load=-1\)"),
        ({"policy": ["csa", "fixed"], "policy.max_moves": [1]}, "not a parameter of fixed"),
        ({"traffic.holding": ["1min", 60]}, "are the same run"),
        ({"traffic.load": []}, "needs a list"),
    ],
)
def test_the_whole_grid_is_checked_before_anything_runs(vary, message):
    with pytest.raises(InputError, match=message):
        dcasim.sweep(small(), vary)
    assert not Path("outputs").exists()


def test_a_sweep_never_drops_the_rows_of_an_earlier_one():
    def sweep(caps, replications):
        return dcasim.sweep(small(), {"policy.max_moves": caps}, replications=replications, jobs=1).path

    first = sweep([0], 2)
    assert sweep([0, None], 2) == first
    assert first not in (sweep([0, None], 1), sweep([0, 1], 2))
    assert dcasim.load(first).summary["policy.max_moves"].tolist() == ["0", "0", "null", "null"]


def test_running_again_does_only_what_is_missing():
    first = dcasim.sweep(small(), GRID, replications=2, jobs=1)
    next((first.path / "runs").glob("*-2.json")).unlink()
    again = dcasim.sweep(small(), GRID, replications=3, jobs=1)
    assert again.path == first.path and again.summary.wall_seconds.isin(first.summary.wall_seconds).sum() == 7
    pd.testing.assert_frame_equal(
        results(again), results(dcasim.sweep(small(), GRID, replications=3, jobs=2, out="anew"))
    )


def test_a_changed_scenario_or_input_is_never_mixed_with_old_results(files):
    first = dcasim.sweep("small.yaml", replications=2, jobs=1)
    with pytest.raises(InputError, match="another scenario"):
        dcasim.sweep("small.yaml", overrides={"traffic.load": 2}, out=first.path)
    Path("net.csv").write_text("1,0\n0,1")
    second = dcasim.sweep("small.yaml", replications=2, jobs=1)
    assert second.path != first.path and second.summary.blocked.sum() < first.summary.blocked.sum()


def test_per_event_tables_are_kept_on_request():
    assert dcasim.sweep(small(), replications=1, jobs=1).summary.folder.isna().all()
    sweep = dcasim.sweep(small(), replications=1, jobs=1, keep_events=True)
    run = dcasim.load(sweep.path / sweep.summary.folder[0])
    assert_consistent(run)
    assert run.summary["blocked"] == sweep.summary.blocked[0]


def test_a_run_that_fails_or_kills_its_worker_loses_no_other(files):
    arguments = "sweep small.yaml --policy mine:Mine --vary policy.fate=raise,die,live --replications 1 --jobs 2"
    result = subprocess.run([*COMMAND, *arguments.split()], capture_output=True, text=True, timeout=300)
    assert result.returncode == 1 and result.stderr.count("Failed:") == 2 and "no luck" in result.stderr
    with pytest.warns(DcasimWarning, match="1 of its 3 runs"):
        assert dcasim.load("outputs/small-sweep").summary["policy.fate"].tolist() == ["live"]


def test_ctrl_c_keeps_the_finished_runs(files):
    arguments = [*COMMAND, "sweep", "small.yaml", "--replications", "9999", "--jobs", "2"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            wait_for(lambda: len(list(Path().glob("outputs/*/runs/*.json"))) > 3)
        finally:
            os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
    sweep = dcasim.Sweep("outputs/small-sweep")
    assert sweep.status == "interrupted" and len(sweep.summary) >= 3


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_results(files, tmp_path_factory):
    """The workers start in another folder, so they can import neither the policy nor find the network's file."""
    elsewhere, processes = tmp_path_factory.mktemp("cluster"), []

    def dask(*arguments):
        line = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        line += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
        processes.append(subprocess.Popen(line, cwd=elsewhere, stderr=subprocess.DEVNULL))

    sweep = [*COMMAND, *"sweep small.yaml --policy mine:Mine --replications 16 --keep-events".split()]  # noqa: SIM905
    try:
        dask("scheduler", "--port", "0")
        for _ in range(2):
            dask("worker", "--nthreads", "1", "--no-nanny")
        wait_for(lambda: (file := elsewhere / "scheduler.json").exists() and file.read_text().endswith("}"))
        address = json.loads((elsewhere / "scheduler.json").read_text())["address"]
        processes.append(
            subprocess.Popen([*sweep, "--set", "policy.fate=dawdle", "--scheduler", address, "--out", "dask"])
        )
        wait_for(lambda: len(list(Path("dask/runs").glob("*.json"))) >= 3 or processes[-1].poll() is not None)
        processes[1].kill()
        assert len(list(Path("dask/runs").glob("*.json"))) < 16
        assert processes[-1].wait(200) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    subprocess.run([*sweep, "--jobs", "1", "--out", "local"], check=True)
    remote, local = dcasim.load("dask"), dcasim.load("local")
    pd.testing.assert_frame_equal(*(results(each).drop(columns="folder") for each in (remote, local)))
    assert_consistent(dcasim.load(remote.path / remote.summary.folder[15]))
