"""Outages as a run meets them: what is barred, which cells are dark, and where their calls go."""

from collections.abc import Callable
from operator import index

import numpy as np

from dcasim.policies.protocol import Dark, Decision, Event
from dcasim.scenario.build import Scenario
from dcasim.traffic.streams import stream
from dcasolver.interface import PlanInForce


class Outages:
    """`dark` has each cell that they leave no channel, with the lit neighbours that may take its calls."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._outages = scenario, scenario.outages
        self.times = sorted({t for each in self._outages for t in (each.start, each.end) if t < scenario.duration})
        self.dark: dict[int, list[int]] = {}
        # New calls have a stream to themselves, so that every policy sees the same ones.
        self._new, self._ongoing = (stream(scenario.spec.run.seed, purpose) for purpose in ("redirects", "rescues"))

    def advance(self, now: float) -> np.ndarray:
        """What is barred from now on, as [cell, channel]."""
        network, band = self._scenario.network, self._scenario.channels
        barred = np.zeros((network.cells, band), bool)
        always, lost = network.barred_within(band), np.zeros(network.cells, bool)
        for outage in (outage for outage in self._outages if outage.start <= now < outage.end):
            barred[np.ix_(outage.cells, outage.channels(band))] = True
            lost[outage.cells] |= not outage.redirect
        struck = (barred if always is None else barred & ~always).any(axis=1)
        barred = barred if always is None else barred | always
        lit = np.count_nonzero(barred, axis=1) < band
        self.dark.clear()
        for cell in np.flatnonzero(struck & ~lit).tolist():
            neighbours = network.adjacency.neighbours(cell)
            self.dark[cell] = [] if lost[cell] else neighbours[lit[neighbours]].tolist()
        return barred

    def redirect(self, cell: int, new: bool) -> int:
        """The cell that serves a call of this one: itself, unless it is dark and has somewhere to send it."""
        if lit := self.dark.get(cell):
            return lit[int((self._new if new else self._ongoing).random() * len(lit))]
        return cell


class Mediator:
    """Stands before a policy in a run with outages. One that is not `aware` may go by `plan.used` alone."""

    def __init__(
        self,
        decide: Callable[[Event], Decision],
        has_room: Callable[[int, int], bool],
        plan: PlanInForce,
        dark: dict[int, list[int]],
        aware: bool,
    ) -> None:
        self._decide, self._has_room, self._plan, self._dark, self._aware = decide, has_room, plan, dark, aware

    def has_room(self, cell: int, calls: int) -> bool:
        if cell in self._dark:
            return True  # the outage refuses the call, and not the guard
        barred = self._plan.barred
        if not self._aware and barred is not None and np.count_nonzero(~(barred[cell] | self._plan.used[cell])) < calls:
            return False
        return self._has_room(cell, calls)

    def _takes_barred(self, cell: int | None, decision: Decision) -> bool:
        try:
            slots = [(moved, new) for moved, _, new in decision.moves]
            slots += [] if cell is None or decision.channel is None else [(cell, decision.channel)]
            barred = self._plan.barred
            return barred is not None and any(min(a, b) >= 0 and barred[index(a), index(b)] for a, b in slots)
        except (AttributeError, IndexError, TypeError, ValueError):
            return False  # the switchboard says what is wrong with it

    def _ask_again(self, event: Event, cell: int, barred: np.ndarray) -> Decision:
        """With the cell's barred channels shown as in use."""
        self._plan.used[cell, barred] = True
        try:
            decision = self._decide(event)
            phantom = any(moved == cell and barred[old] for moved, old, _ in decision.moves)
        finally:
            self._plan.used[cell, barred] = False
        return Decision() if phantom else decision

    def decide(self, event: Event) -> Decision:
        cell, barred = event.cell, self._plan.barred
        if cell in self._dark:
            if event.freed_cell is not None:
                self._decide(event)  # it may keep count of the calls that leave
            return Dark()
        decision = self._decide(event)
        if self._aware or barred is None or not self._takes_barred(cell, decision):
            return decision
        return Decision() if cell is None else self._ask_again(event, cell, barred[cell])
