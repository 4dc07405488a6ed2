"""The report's figures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from dcasim.plots.annealing import trace
from dcasim.plots.cells import blocking_map, plan
from dcasim.plots.events import blocking, demand, interference, moves, solve_times
from dcasim.plots.hours import blocking_by_hour
from dcasim.plots.sweeps import blocking_against, blocking_against_moves, capacity_search

__all__ = [
    "blocking",
    "blocking_against",
    "blocking_against_moves",
    "blocking_by_hour",
    "blocking_map",
    "capacity_search",
    "demand",
    "interference",
    "moves",
    "plan",
    "solve_times",
    "trace",
]
