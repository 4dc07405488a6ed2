"""No search returns less than a construction gives, and each says what its plan is."""

import json
from pathlib import Path

import pytest

import dcasim
from dcasim import DcasimWarning
from dcasim.scenario.instances import load_instance
from dcasolver import solve


def hexagons(side, channels, demand):
    network = {"hex": {"rows": side, "cols": side}, "channels": channels, "demand": demand}
    Path("grid.yaml").write_text(json.dumps({"network": network}))
    return "grid.yaml"


@pytest.mark.parametrize("solver", ["csa", "hybrid"])
@pytest.mark.parametrize(("side", "cause"), [(20, "beat the search"), (80, "no search was made")])
def test_seven_cells_with_seven_channels_each_tile_the_plane(side, cause, solver):
    with pytest.warns(DcasimWarning, match=f"reuse pattern, which .*{cause}"):
        found = dcasim.static(hexagons(side, 49, 7), solver=solver, runs=1, effort=0.01)
    assert found["min"] == 0 and {len(channels) for channels in found["plan"]} == {7} and cause in found["notes"][0]


def test_a_budget_that_the_size_cut_is_reported():
    large, small = (load_instance(hexagons(side, 60, 9), None, None).problem(None) for side in (20, 5))
    assert "cut the budget to 67 %" in solve(large, effort=0.01).notes[-1]  # 4e8 updates of 24,000 neurons x 25,000
    assert not any("budget" in note for note in solve(small, effort=0.01).notes)
