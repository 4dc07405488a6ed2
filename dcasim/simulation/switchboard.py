"""Who holds which channel. It asks the policy about each event, and checks and applies the answer."""

import math
from operator import index
from typing import Any

from dcasim.errors import InputError, quoted
from dcasim.policies.plan_view import Plan
from dcasim.policies.protocol import Capped, Context, Dark, Decision, Event, GaveUp, Guarded, Impossible, Native
from dcasim.policies.registry import POLICIES, crash
from dcasim.policies.search import Searching
from dcasim.policies.steps import Stepwise
from dcasim.results.recorder import Move, Outcome
from dcasim.results.tables import DARK, GAVE_UP, GUARD, IMPOSSIBLE, MOVE_CAP, POLICY
from dcasim.scenario.build import Scenario
from dcasim.simulation.outages import Mediator, Outages
from dcasim.traffic.streams import stream
from dcasolver.interface import PlanInForce

_REASONS: dict[type, int] = {Impossible: IMPOSSIBLE, GaveUp: GAVE_UP, Capped: MOVE_CAP, Guarded: GUARD, Dark: DARK}


class _Illegal(Exception):
    """What is wrong with a decision."""


class Switchboard:
    def __init__(self, scenario: Scenario) -> None:
        network = scenario.network
        self.in_force = in_force = PlanInForce(
            network.separation, scenario.channels, network.barred_within(scenario.channels), bool(scenario.outages)
        )
        self.cost = 0  # the network's, as `in_force` counts it
        self.channel_of: dict[int, int] = {}  # by call
        self.calls_in: list[dict[int, int]] = [{} for _ in scenario.network.names]  # by cell, then channel
        self._flip, self._channels, self._name = in_force.flip, scenario.channels, scenario.policy.name
        self._allowance, self._guard = in_force.to_cost(scenario.max_interference), scenario.spec.admission.guard
        self.outages = Outages(scenario)
        self.stranded: dict[int, int] = {}  # by call, the cell of each that is on a channel just barred
        rng = stream(scenario.spec.run.seed, "policy")
        native = Native(in_force, scenario.network, self._guard, self.outages.dark, self.stranded)
        self.policy = policy = scenario.policy.create(
            Context(Plan(in_force), scenario.channels, scenario.erlangs.copy(), scenario.max_interference, rng, native)
        )
        self._decide, self._has_room = policy.decide, getattr(policy, "has_room", self._has_channels)
        if scenario.outages and not isinstance(policy, Stepwise):
            mediator = Mediator(self._decide, self._has_room, in_force, self.outages.dark, self._name in POLICIES)
            self._decide, self._has_room = mediator.decide, mediator.has_room

    def notes(self) -> dict[str, Any]:
        """What run.json records of the policy."""
        dynamics = self.policy.replanner.dynamics if isinstance(self.policy, Searching) else None
        return {"dynamics": dynamics or None}

    def _has_channels(self, cell: int, calls: int) -> bool:
        return len(self.in_force.within(cell, self._allowance - self.cost)) >= calls

    def follow_outages(self, now: float) -> None:
        """Bar what is out from now on. Each call that this strands must be freed before time passes."""
        for cell, channel in self.in_force.bar(self.outages.advance(now)).tolist():
            self.stranded[self.calls_in[cell][channel]] = cell

    def free(self, call: int, cell: int) -> int:
        channel = self.channel_of.pop(call)
        del self.calls_in[cell][channel]
        if call in self.stranded:
            self.cost = self.in_force.lift(self.stranded.pop(call), channel)
        else:
            self.cost = self._flip(cell, channel)
        return channel

    def _take(self, call: int, cell: int, channel: int) -> None:
        if not 0 <= channel < self._channels:
            raise _Illegal(f"there is no channel {channel}: they run from 0 to {self._channels - 1}")
        if channel in self.calls_in[cell]:
            raise _Illegal(f"cell {cell} would use channel {channel} twice")
        self.channel_of[call], self.calls_in[cell][channel] = channel, call
        self.cost = self._flip(cell, channel)

    def _move(self, requests: Any) -> list[Move]:
        """Lift all the calls before setting any down, so that they may swap."""
        moves = []
        for request in requests:
            cell, old, new = map(index, request)
            if not 0 <= cell < len(self.calls_in) or old not in self.calls_in[cell]:
                raise _Illegal(f"cell {cell} has no call on channel {old} to move")
            if new == old:
                raise _Illegal(f"a call of cell {cell} would move from channel {old} to the same channel")
            moves.append((self.calls_in[cell][old], cell, old, new))
            self.free(moves[-1][0], cell)
        for call, cell, _, new in moves:
            self._take(call, cell, new)
        return moves

    def _disturbs_stranded(self, cell: int | None, channel: Any, requests: Any) -> bool:
        """A policy cannot see stranded calls in `plan.used`, so it is no error to overlook them."""
        slots = [(moved, each) for moved, old, new in requests for each in (old, new)] + [(cell, channel)]
        held = (self.calls_in[a].get(b) for a, b in slots if a in range(len(self.calls_in)))
        return cell is None or any(call in self.stranded for call in held)

    def _apply(self, call: int, cell: int | None, decision: Decision) -> Outcome:
        if not isinstance(decision, Decision):
            raise _Illegal("it must return a dcasim.Decision")
        channel, requests, sweeps = decision
        if not 0 <= index(sweeps) < 2**63:
            raise _Illegal("sweeps must be a count")
        if channel is None and cell is not None:
            return _REASONS.get(type(decision), POLICY), (), sweeps
        if self.stranded and self._disturbs_stranded(cell, channel, requests):
            return POLICY, (), sweeps
        moves = self._move(requests) if len(requests) else ()
        if cell is None:
            if channel is not None:
                raise _Illegal("no call asked for a channel")
            if self.cost > self._allowance:
                if self.cost > self.in_force.to_cost(math.inf):
                    raise _Illegal("its moves take a barred channel, or break a hard separation")
                raise _Illegal(
                    f"its moves raise the interference to {self.in_force.interference}, above max_interference"
                )
            return POLICY, moves, sweeps
        self._take(call, cell, index(channel))  # type: ignore[arg-type]
        if self.cost <= self._allowance:
            return self.channel_of[call], moves, sweeps
        self.free(call, cell)
        self._move([(moved, new, old) for _, moved, old, new in moves])
        return POLICY, (), sweeps

    def resolve(self, call: int, event: Event) -> Outcome:
        """Re-solve after an event. A refused call leaves the plan as it was."""
        try:
            if self._guard and event.freed_cell is None and not self._has_room(event.cell, self._guard + 1):  # type: ignore[arg-type]
                return GUARD, (), 0
            decision = self._decide(event)
        except Exception as error:
            raise crash(self._name, error) from error
        try:
            return self._apply(call, event.cell, decision)
        except (_Illegal, TypeError, ValueError) as error:
            form = "a channel is an integer, and moves are a list of (cell, old channel, new channel)"
            raise InputError(
                f"policy {self._name} returned {quoted(decision)} at {event.time:g} s, "
                f"but {error if isinstance(error, _Illegal) else form} (cells and channels count from 0 in a policy)"
            ) from None
