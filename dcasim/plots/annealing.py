"""Figures of a static CSA run, as in the paper."""

import pandas as pd
from matplotlib.axes import Axes

from dcasim.errors import InputError, suggestion
from dcasim.plots.style import BLUE, axes

LABELS = {
    "energy": "Energy (eq. 11)",
    "constraint_energy": "Constraint energy (eq. 13)",
    "interference_energy": "Interference energy (eq. 14)",
    "neuron_input": "Single-neuron input (eq. 15)",
    "constraint_input": "Constraint input (eq. 16)",
    "interference_input": "Interference input (eq. 17)",
    "x": "Output x of one neuron (eq. 7)",
    "y": "State y of one neuron (eq. 12)",
    "z": "Self-feedback z (eq. 9)",
}


def trace(table: pd.DataFrame, quantity: str = "energy", ax: Axes | None = None) -> Axes:
    """One column of a `trace.parquet` against the sweeps. Dots, since a chaotic orbit jumps at every step."""
    if quantity not in LABELS:
        raise InputError(f"{quantity!r} is not in a trace; {suggestion(quantity, LABELS)}")
    ax = axes(ax)
    ax.plot(table.sweep, table[quantity], ".", markersize=1.5 if len(table) > 500 else 5, color=BLUE, rasterized=True)
    ax.set(xlabel="Time (sweeps)", ylabel=LABELS[quantity])
    # The first sweeps from noise are far off any scale that shows the annealing.
    settled = table[quantity][len(table) // 200 :]
    if (span := settled.max() - settled.min()) > 0:
        ax.set_ylim(settled.min() - 0.08 * span, settled.max() + 0.08 * span)
    return ax
