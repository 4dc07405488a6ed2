"""Reports, figures and `plan_at`."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import dcasim
from dcasim import plots
from support import matrix_of, replay, small

NAMES = ["<b>", r"$x$ $\nope$", "[red]", "</pre><script>"]


@pytest.fixture
def run():
    traffic = {"erlangs": 2, "holding": 60, "handoff": {"dwell": 90}}
    return dcasim.run(small(traffic=traffic, admission={"max_interference": 3}))


def new_axes():
    return Figure().subplots()


def test_plan_at_is_the_replayed_plan(run):
    for row, held in replay(run):
        if row.event % 97 == 0:
            assert {call: (cell, channel) for call, cell, channel in run.plan_at(row.time).to_numpy()} == held


def test_the_curves_hold_the_runs_own_figures(run):
    events = run.events
    lasts = np.diff(events.time, append=1800)
    for draw, column in ((plots.demand, "active"), (plots.interference, "interference")):
        curves = {patch.get_label(): patch for patch in draw(run, ax=new_axes()).patches}
        assert curves["mean"].get_data().values.mean() == pytest.approx((events[column] * lasts).sum() / 1800)
        assert curves["peak"].get_data().values.max() == events[column].max() and "warm-up" in curves
    curve = plots.blocking(run, ax=new_axes()).patches[1].get_data()
    first = events[(events.kind == "arrival") & (events.time < 60 * curve.edges[1])]
    assert curve.values[0] == pytest.approx(100 * first.blocked.mean())
    assert plots.moves(run, ax=new_axes()).patches[0].get_data().values.tolist() == np.bincount(events.moves).tolist()


def test_the_plan_marks_exactly_the_calls_in_conflict_at_the_busiest_moment(run):
    steady, matrix = run.events[~run.events.warmup], matrix_of(run)
    calls = run.plan_at(steady.time[steady.active.idxmax()])[["channel", "cell"]].to_numpy().tolist()
    clashing = [[k, a] for k, a in calls if sum(abs(k - m) < matrix[a - 1, b - 1] for m, b in calls) > 1]
    assert plots.plan(run, ax=new_axes()).collections[0].get_offsets().tolist() == clashing != []


def test_users_names_stay_text(cli):
    scenario = small(name="<i>[bold]\x1b[2J", network={"graph": nx.path_graph(NAMES), "channels": 3})
    run = dcasim.run(scenario)
    page = dcasim.report(run.path).read_text()
    assert "&lt;i&gt;[bold]" in page and not re.search("<(b|i|script)>", page)
    assert not re.search(r"(src|href)=\"(?!data:)", page)
    assert all(ElementTree.parse(path) for path in run.path.glob("figures/*.svg"))
    axes = plots.blocking_map(run, ax=new_axes())
    assert "Graph layout" in axes.get_title() and axes.texts[1].get_text() == r"\$x\$ \$\nope\$"
    printed = cli("check", run.path / "run.json").stdout
    assert r"<i>[bold]\x1b[2J" in printed and NAMES[0] in printed


def test_a_sweeps_figures_have_a_log_axis_and_the_intervals():
    sweep = dcasim.sweep(small(), {"policy": ["csa", "fixed"], "traffic.load": [1, 0.01]}, replications=3, jobs=1)
    axes, row = plots.blocking_against(sweep, ax=new_axes()), sweep.means.iloc[0]
    assert axes.get_yscale() == "log" and [text.get_text() for text in axes.get_legend().texts] == ["csa", "fixed"]
    np.testing.assert_allclose(
        axes.collections[0].get_segments()[0], [[1, 100 * row.blocking_low], [1, 100 * row.blocking_high]]
    )
    assert plots.blocking_against_moves(sweep, ax=new_axes()).lines[0].get_xdata()[0] == row.moves_per_call
    assert "upper bound" in dcasim.report(sweep.path).read_text()


def test_a_static_report_has_the_papers_six_figures():
    dcasim.static("EX2", solver="csa-paper", runs=1, out="static")
    page = dcasim.report("static").read_text()
    assert all(f"Figure {number}" in page for number in range(2, 8)) and "chaos to rest" in page
    assert len(list(Path("static/figures").glob("*.svg"))) == page.count("<img")


@pytest.mark.skipif(not shutil.which("chromium") and not os.environ.get("CI"), reason="needs chromium on PATH")
def test_a_browser_renders_every_figure(run):
    """A script added to a copy of the page counts the coloured pixels of each picture as the browser decoded it."""
    probe = """<script>onload = () => { document.title = [...document.images].map(image => {
        const canvas = new OffscreenCanvas(300, 150).getContext("2d");
        canvas.drawImage(image, 0, 0, 300, 150);
        const data = canvas.getImageData(0, 0, 300, 150).data;
        return image.clientWidth && data.filter((red, i) => i % 4 == 0 && Math.abs(red - data[i + 2]) > 30).length;
    }).join(" ") }</script>"""
    Path("probe.html").write_text(dcasim.report(run.path).read_text() + probe)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--user-data-dir=profile", "--dump-dom"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []  # Chromium does not start as root without it
    page = subprocess.run(
        ["chromium", *flags, Path("probe.html").absolute().as_uri()], capture_output=True, text=True, timeout=120
    )
    coloured = [int(count) for count in re.search("<title>(.*?)</title>", page.stdout)[1].split()]
    assert len(coloured) == 8 and min(coloured) > 100


def test_long_values_of_a_sweep_are_told_apart():
    outages = [[{"cells": [1], "start": 100, "end": end}] for end in (150, 200)]
    sweep = dcasim.sweep(small(), {"outages": outages}, replications=2, jobs=1)
    first, second = (label.get_text() for label in plots.blocking_against(sweep, ax=new_axes()).get_xticklabels())
    assert "150" in first and "200" in second


def test_the_steps_of_blocking_end_where_an_outage_does():
    scenario = {"network": {"matrix": [[1]], "channels": 30}, "traffic": {"erlangs": 2, "holding": 2}}
    run = dcasim.run(scenario | {"run": {"duration": 2400}, "outages": [{"start": 730, "end": 1290}]})
    shares, minutes, _ = plots.blocking(run, new_axes()).patches[0].get_data()
    middles = 30 * (minutes[1:] + minutes[:-1])
    assert shares.tolist() == (100 * ((middles > 730) & (middles < 1290))).tolist()
