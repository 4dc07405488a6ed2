"""A run's cells, the worst first."""

import numpy as np
import pandas as pd

from dcasim.results.runs import Run


def hours_of(run: Run, cells: pd.Series) -> pd.DataFrame:
    """The rows of `hours` for some cells, read a part at a time."""
    parts = run.parts("hours", ["hour", "cell", "offered", "blocked", "blocking"])
    return pd.concat([part[part.cell.isin(cells)] for part in parts], ignore_index=True)


def ranked(run: Run) -> pd.DataFrame:
    """`cells`, with the `busy_hour_blocking` of each in the network's busy hour."""
    parts = run.parts("hours", ["hour", "cell", "blocking"])
    busy = pd.concat([part[part.hour == run.summary["busy_hour"]] for part in parts]).set_index("cell").blocking
    cells = run.cells.assign(busy_hour_blocking=run.cells.cell.map(busy).astype(float))
    return cells.sort_values(["blocking", "offered"], ascending=False, kind="stable", ignore_index=True)


def ranked_by_quality(run: Run) -> pd.DataFrame:
    """The `name`, `samples` and `spoilt` ones of each cell with any below the protection, the highest share first."""
    samples, spoilt = np.zeros((2, len(run.cells)), np.int64)
    for part in run.parts("quality", ["cell", "sinr_db"]):
        samples += np.bincount(part.cell - 1, minlength=len(samples))
        spoilt += np.bincount(part.cell[part.sinr_db < run.record["radio"]["protection"]] - 1, minlength=len(samples))
    cells = pd.DataFrame({"name": run.cells.name, "samples": samples, "spoilt": spoilt})[spoilt > 0]
    return cells.assign(share=cells.spoilt / cells.samples).sort_values("share", ascending=False, kind="stable")
