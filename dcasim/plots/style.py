"""What the figures share."""

import math
import re
from collections.abc import Iterable
from itertools import takewhile
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, "#000000")
MARKERS = "osD^vP*X"
GREY = "#d9d9d9"


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def tick_hours(ax: Axes, hours: float) -> None:
    """Ticks that divide a day, or are whole days."""
    step = next((step for step in (1, 2, 3, 6, 12) if hours <= 12 * step), 24 * math.ceil(hours / 24 / 12))
    ax.xaxis.set_major_locator(MultipleLocator(step))


def literal(text: Any, most: int = 40) -> str:
    """A user's text as a label: short enough to fit, and with nothing that Matplotlib would typeset or XML refuse."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))
    return (text if len(text) <= most else f"{text[: most - 1]}…").replace("$", r"\$")


def told_apart(values: Iterable[Any], most: int) -> list[str]:
    """As `literal`, but where cutting would make labels equal, each shows the part in which it differs."""
    texts = list(map(str, values))
    if len(set(labels := [literal(text, most) for text in texts])) == len(set(texts)):
        return labels
    shared = sum(1 for _ in takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False)))
    start = max(0, shared - most // 2)
    labels = [literal("…" * bool(start) + text[start:], most) for text in texts]
    return labels if len(set(labels)) == len(set(texts)) else [f"{n}: {label}" for n, label in enumerate(labels, 1)]


def say_empty(ax: Axes, text: str) -> Axes:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color="#555555")
    return ax
