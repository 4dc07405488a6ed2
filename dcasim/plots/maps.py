"""What the maps of a radio network share. With `degrees`, x and y are longitude and latitude, and otherwise metres."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

_MOST_ARROWS = 600  # cells: more would hide the map


def on_axes(table: pd.DataFrame, degrees: bool) -> np.ndarray:
    """[(x, y), row], in the units of the axes."""
    return table[["x", "y"]].to_numpy(float).T / (1 if degrees else 1000)


def extent_of(radio: dict[str, Any], degrees: bool) -> tuple[float, float, float, float]:
    """The grid's western, eastern, southern and northern edges, in the units of the axes."""
    area = radio["area"]
    x, y = on_axes(pd.DataFrame({"x": [area["west"], area["east"]], "y": [area["south"], area["north"]]}), degrees)
    return x[0], x[1], y[0], y[1]


def aspect_at(y: float, degrees: bool) -> float:
    return 1 / max(0.05, math.cos(math.radians(y))) if degrees else 1.0


def frame(ax: Axes, extent: tuple[float, float, float, float], degrees: bool) -> None:
    ax.set(xlabel="Longitude (°)" if degrees else "x (km)", ylabel="Latitude (°)" if degrees else "y (km)")
    ax.set(xlim=extent[:2], ylim=extent[2:], aspect=aspect_at((extent[2] + extent[3]) / 2, degrees))
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))


def colour_bar(ax: Axes, shown: ScalarMappable, label: str, **options: Any) -> None:
    wide = np.ptp(ax.get_xlim()) > 2.5 * np.ptp(ax.get_ylim()) * float(ax.get_aspect())
    ax.figure.colorbar(shown, ax=ax, label=label, shrink=0.8, location="bottom" if wide else "right", **options)


def mark_sites(ax: Axes, sites: pd.DataFrame, degrees: bool) -> None:
    """A dot for each mast, and a stroke along each azimuth."""
    x, y = on_axes(sites, degrees)
    few = len(sites) <= _MOST_ARROWS
    size = 9 if few else max(0.3, 7000 / len(sites))
    ax.scatter(x, y, s=size, c="black", linewidths=0, zorder=3, rasterized=not few)
    if few and "azimuth" in sites:
        azimuths = np.radians(sites.azimuth.to_numpy(float).round())
        for azimuth in np.unique(azimuths[~np.isnan(azimuths)]):
            stroke, along = Path([(0, 0), (math.sin(azimuth), math.cos(azimuth))]), azimuths == azimuth
            ax.scatter(x[along], y[along], s=110, marker=MarkerStyle(stroke), c="black", linewidths=0.7, zorder=3)
