"""Nothing is lost: folders, signals, kills and full disks. The signals go to real processes."""

import hashlib
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import dcasim
from dcasim import DcasimWarning, InputError
from support import COMMAND, ROOT, assert_consistent, assert_same_tables, command, small

ENDLESS = ["run", "highway", "--policy", "compact", "--set", "run.duration=1000d"]


@pytest.fixture
def start():
    """Starts an endless run, and waits until it has saved some events."""
    processes = []

    def launch(*arguments, folder=None):
        processes.append(subprocess.Popen([*COMMAND, *ENDLESS, *arguments], stderr=subprocess.PIPE, text=True))
        deadline = time.monotonic() + 200
        while folder and not Path(folder, "calls.parquet/part-0000001.parquet").exists():
            assert processes[-1].poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.communicate()


def test_tables_open_in_plain_pandas_with_signed_and_nullable_integers():
    path = dcasim.run(small(), policy="first-fit").path
    events = pd.read_parquet(path / "events.parquet")
    assert (events.channel.dtype, events.from_cell.dtype, events.cell.dtype) == ("Int64", "Int64", "int64")
    assert events.interference.dtype == float and events.cell.min() == events.channel.min() == 1
    assert list(pd.read_parquet(path / "moves.parquet")) == ["event", "call", "cell", "old_channel", "new_channel"]


def test_a_run_with_no_calls_still_has_every_table():
    run = dcasim.run(small(traffic={"erlangs": 1e-9}))
    assert len(run.events) == len(run.calls) == len(run.plan_at(5)) == 0 and run.summary["blocking"] is None
    assert dcasim.report(run.path).exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_with_every_row_written(start, number):
    process = start("--out", "run", folder="run")
    process.send_signal(number)
    assert process.wait(60) == 128 + number and "Traceback" not in process.stderr.read()
    with pytest.warns(DcasimWarning, match="interrupted"):
        run = dcasim.load("run")
    assert run.status == "interrupted" and len(run.events) == run.summary["events"] > 0
    assert len(run.calls) == (run.events.kind == "arrival").sum() and len(run.moves) == run.events.moves.sum()


def test_after_a_kill_the_tables_open_and_the_folder_is_unfinished(start):
    process = start("--out", "run", folder="run")
    with pytest.raises(InputError, match="being written by another"):
        dcasim.run(small(), out="run", overwrite=True)
    process.kill()
    process.wait()
    with pytest.warns(DcasimWarning, match="killed"):
        run = dcasim.load("run")
    assert run.events.event.tolist() == list(range(1, len(run.events) + 1)) and len(run.calls) > 0
    assert len(run.moves) == run.events.moves.sum() > 0
    assert dcasim.run(small(), out="run", overwrite=True).events.time.max() < 1800


def test_a_disk_that_takes_no_more_leaves_readable_tables_and_one_message():
    dcasim.run(small(), policy="compact")  # so that the limit meets the tables, and not the kernels' cache
    result = command(
        *ENDLESS, "--out", "run", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000,) * 2)
    )
    assert result.returncode == 1 and "File too large" in result.stderr and "Traceback" not in result.stderr
    assert dcasim.Run("run").status != "complete" and not list(Path("run").rglob("*.partial"))
    assert all(list(pd.read_parquet(f"run/{table}.parquet")) for table in ("events", "moves", "calls"))


def test_runs_started_together_get_folders_of_their_own(start):
    start()
    start(folder="outputs/highway-2")
    assert sorted(os.listdir("outputs")) == ["highway", "highway-2"]


def test_overwrite_removes_only_what_dcasim_wrote():
    first = dcasim.run(small(), out="run")
    dcasim.report("run")
    mine = [Path("run/notes.txt"), Path("run/figures/mine.png")]
    for path in mine:
        path.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        dcasim.run(small(), out="run")
    second = dcasim.run(small(), out="run", overwrite=True, seed=2)
    assert second.summary["offered"] != first.summary["offered"] and not Path("run/report.html").exists()
    assert [path.read_text() for path in mine] == ["mine"] * 2


@pytest.mark.parametrize("name", ["events.parquet", "run.json", "events.parquet/part-0000000.parquet"])
def test_a_users_file_with_one_of_our_names_is_never_replaced(name):
    Path("run", name).parent.mkdir(parents=True)
    Path("run", name).write_text("mine")
    with pytest.raises(InputError, match="not written by dcasim"):
        dcasim.run(small(), out="run", overwrite=True)
    assert Path("run", name).read_text() == "mine"


@pytest.mark.parametrize("traffic", [{"erlangs": -1}, {"trace": "run/calls.parquet"}, {"trace": "absent.csv"}])
def test_a_run_that_cannot_start_never_costs_the_earlier_result(traffic):
    dcasim.run(small(), out="run")
    before = Path("run/run.json").read_text()
    with pytest.raises(InputError):
        dcasim.run(small(traffic=traffic), out="run", overwrite=True)
    assert Path("run/run.json").read_text() == before
    assert_consistent(dcasim.load("run"))


def test_a_name_cannot_lead_out_of_the_outputs_folder():
    assert dcasim.run(small(name="../../away")).path.parent == Path("outputs").absolute()


def test_run_json_runs_again_from_anywhere_and_has_the_inputs_checksums(monkeypatch):
    first = dcasim.run("city", overrides={"run.duration": "20min"}, seed=7)
    sites = ROOT / "scenarios/city_sites.csv"
    assert first.record["inputs"][str(sites)] == hashlib.sha256(sites.read_bytes()).hexdigest()
    assert first.record["seed"] == 7 and first.record["versions"]["pandas"] == pd.__version__
    monkeypatch.chdir(first.path)
    assert_same_tables(first, dcasim.run("run.json"))
    assert_same_tables(first, dcasim.run(first.scenario))


def test_with_nowhere_to_cache_the_kernels_are_compiled_each_time():
    """A file stands where each cache folder would be, which stops even root from making it."""
    for package in (ROOT / "dcasim", ROOT / "solver/dcasolver"):
        shutil.copytree(package, package.name, ignore=shutil.ignore_patterns("__pycache__"))
    Path("dcasolver/__pycache__").touch()
    Path("home").touch()
    Path("tiny.yaml").write_text(json.dumps(small(policy="first-fit")))
    environment = {key: value for key, value in os.environ.items() if key not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    result = command("run", "tiny.yaml", env=environment | {"HOME": str(Path("home").absolute())})
    assert result.returncode == 0 and result.stderr.count("Compiling") == 1


def test_compiled_kernels_are_cached_for_the_next_process():
    dcasim.run(small())
    result = command("run", "helsinki", "--set", "run.duration=1h")
    assert result.returncode == 0 and "Compiling" not in result.stderr


def test_help_loads_no_heavy_library():
    code = "import sys; from dcasim.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "pandas", "pyarrow", "scipy", "networkx", "simpy", "pydantic", "matplotlib"}
