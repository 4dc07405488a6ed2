"""Policies that follow a rule and do not search."""

from dcasim.policies.protocol import Context, Decision, Event

_NOTHING = Decision()


def _take(channel: int) -> Decision:
    return _NOTHING if channel < 0 else Decision(channel)


class FirstFit:
    """The lowest of the cheapest channels, with no moves."""

    def __init__(self, context: Context) -> None:
        self._choose = context.native.plan.first_fit()

    def decide(self, event: Event) -> Decision:
        return _NOTHING if event.cell is None else _take(self._choose(event.cell))


class Random(FirstFit):
    """Any of the cheapest channels, with no moves."""

    def __init__(self, context: Context) -> None:
        self._choose = context.native.plan.random_fit(int(context.rng.integers(2**63)))


class Compact:
    """The cheapest channel that takes the fewest free channels from the neighbours, and one repacking move.

    When a call leaves, another of its cell moves to the freed channel, if the one that it gives up frees more.
    """

    def __init__(self, context: Context) -> None:
        self._decide = context.native.plan.compact()

    def decide(self, event: Event) -> Decision:
        _, cell, freed_cell, freed = event
        channel, old = self._decide(*(-1 if index is None else index for index in (cell, freed_cell, freed)))
        moves = [] if old < 0 or freed_cell is None or freed is None else [(freed_cell, old, freed)]
        return Decision(None if channel < 0 else channel, moves)
