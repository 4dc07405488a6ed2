"""Helsinki hour by hour, in plain pandas. First: dcasim run scenarios/helsinki.yaml"""

import sys
from pathlib import Path

import pandas as pd

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "outputs/helsinki")
events = pd.read_parquet(folder / "events.parquet")
events["hour"] = (events.time // 3600).astype(int)

# A row's interference lasts until the next event. Busy times have more rows, so an unweighted mean would be too high.
events["lasts"] = events.time.diff().shift(-1).fillna(0)
events["weighted"] = events.interference * events.lasts

steady = events[~events.warmup]
hours, new_calls = steady.groupby("hour"), steady[steady.kind == "arrival"].groupby("hour")
hourly = pd.DataFrame(
    {
        "calls": new_calls.size(),
        "blocking": new_calls.blocked.mean(),
        "interference": hours.weighted.sum() / hours.lasts.sum(),
        "moves_per_call": hours.moves.sum() / new_calls.size(),
    }
)
print(hourly.round(3).to_string())

print("\nThe cells that block most:")
cells = pd.read_parquet(folder / "cells.parquet")
print(cells.nlargest(5, "blocking")[["name", "offered", "blocking", "carried_erlangs"]].round(3).to_string(index=False))
