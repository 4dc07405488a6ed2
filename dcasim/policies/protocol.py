"""What a policy is given, and what it returns. Cells and channels count from 0, as array indices."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import networkx as nx
import numpy as np

from dcasim.networks.network import Network
from dcasim.policies.plan_view import Plan
from dcasolver.interface import PlanInForce


class Native(NamedTuple):
    """The one door for bundled policies, whose kernels work on the solver's own arrays. It is not public.

    A kernel may change the plan while it thinks, and must leave it as it was.
    """

    plan: PlanInForce
    network: Network
    guard: int
    dark: Collection[int]  # the cells that an outage has left no channel; always current
    stranded: Collection[int]  # the calls that an outage has struck, and that have yet to ask again; always current


@dataclass(frozen=True)
class Context:
    """The argument of a policy's constructor; the policy's parameters follow as keywords."""

    plan: Plan
    channels: int
    erlangs: np.ndarray  # each cell's offered traffic, averaged over the run
    max_interference: float  # infinite if unlimited
    rng: np.random.Generator  # the policy's own stream of the run's seed
    native: Native

    @property
    def graph(self) -> nx.Graph:
        """Nodes have `name` and `cosite`. Edges join interfering cells: `separation`, `co` and `adjacent`."""
        return self.native.network.graph


class Event(NamedTuple):
    """An arrival has `cell`, a departure has the `freed` fields, and a hand-off has all."""

    time: float
    cell: int | None  # where a call asks for a channel
    freed_cell: int | None  # where a call has just left; the plan no longer has it
    freed_channel: int | None


class Decision(NamedTuple):
    channel: int | None = None  # for the call that asks; None refuses it
    moves: Sequence[Sequence[int]] = ()  # (cell, old channel, new channel), all made at once
    sweeps: int = 0  # the search that it took, for the record


class Impossible(Decision):
    """A refusal because a bound proves that no plan has room. The kinds of refusal are not public."""


class GaveUp(Decision):
    """A refusal because the search ran out of its budget."""


class Capped(Decision):
    """A refusal because of the cap on moves."""


class Guarded(Decision):
    """A refusal to keep the room that `admission.guard` asks for."""


class Dark(Decision):
    """A refusal because an outage has left the cell no channel."""


class Policy(Protocol):
    """Built once for each run, as `MyPolicy(context, **parameters)`.

    It may also define `has_room(cell, calls) -> bool`, which then decides what `admission.guard` keeps free.
    With `get_state() -> dict` and `set_state(dict)`, a run saves its arrays, and `policy.state` starts from them.
    """

    def decide(self, event: Event) -> Decision:
        """Say what should change. The engine checks that, and refuses the call if it leaves too much interference."""
        ...
