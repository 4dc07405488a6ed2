"""One event of a run, as its tables have it."""

from functools import cached_property
from typing import Any

import pandas as pd

from dcasim.errors import InputError
from dcasim.results.runs import Run
from dcasim.results.tables import COLUMNS


class Moment:
    """`before` and `after` are plans as `Run.plan_at` gives them. Cells count from 1, and channels are real."""

    def __init__(self, run: Run, event: int) -> None:
        rows = (part[part.event == event] for part in run.parts("events", list(COLUMNS["events"])))
        if (found := next((row for row in rows if len(row)), None)) is None:
            raise InputError(f"{run.path} has no event {event}: they run from 1 to {run.summary['events']:,}")
        self.run, self.row = run, next(found.itertuples())
        self.before, self.after = run.plan_after(event - 1), run.plan_after(event)
        self.moves = pd.concat(part[part.event == event] for part in run.parts("moves", list(COLUMNS["moves"])))

    def name(self, cell: Any) -> str:
        return self.run.cells.name[cell - 1]

    @property
    def reason(self) -> str | None:
        return None if pd.isna(self.row.reason) else self.row.reason

    @property
    def redirected_from(self) -> int | None:
        return None if pd.isna(self.row.redirected_from) else int(self.row.redirected_from)

    def channels_left(self, cells: list[int]) -> int:
        """Those that any of these cells may use."""
        barred = self.run.barred_at(self.row.time)
        sharing = barred[barred.cell.isin(cells)].groupby("channel").cell.nunique()
        return self.run.channels - int((sharing == len(cells)).sum())

    @property
    def taken(self) -> tuple[int, int] | None:
        """The cell and the channel of the call that asked, if it got one."""
        return None if self.row.blocked or self.row.kind == "departure" else (self.row.cell, int(self.row.channel))

    @property
    def freed(self) -> tuple[int, int] | None:
        """The cell and the channel that the call left."""
        own = self.before[self.before.call == self.row.call]
        return (int(own.cell.iloc[0]), int(own.channel.iloc[0])) if len(own) else None

    def neighbours(self, cell: int) -> list[int]:
        """The cells that interfere with one, the strongest first."""
        pairs = self.run.network.query("(cell_a == @cell) != (cell_b == @cell)")
        pairs = pairs.sort_values(["separation", "co"], ascending=False, kind="stable")
        return (pairs.cell_a + pairs.cell_b - cell).tolist()

    @cached_property
    def _pairs(self) -> pd.DataFrame:
        return self.run.network.set_index(["cell_a", "cell_b"]).sort_index()

    def clash(self, one: tuple[int, int], other: tuple[int, int]) -> bool:
        """Whether calls on these two, each a cell and a channel, would interfere or could not both be."""
        cells, apart = tuple(sorted((one[0], other[0]))), abs(one[1] - other[1])
        if one == other or cells not in self._pairs.index:
            return one == other
        pair = self._pairs.loc[cells]
        return bool(apart < pair.separation or (apart < 2 and (pair.co, pair.adjacent)[apart] > 0))
