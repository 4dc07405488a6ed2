"""The transiently chaotic network (eqs. 7 to 12): the one core of cold and warm starts.

There is a neuron for each cell and channel. The live plan holds the outputs rounded to 0 or 1, so its
interference is known after every update. `blur` is the field of what that rounding leaves over, which
makes `plan.field + blur` the sum in eq. 12.
"""

import math
from typing import Any

import numpy as np

from dcasolver.chaos.dynamics import Dynamics
from dcasolver.core.bundles import Bundle, bundle, fields
from dcasolver.core.chance import below, uniform
from dcasolver.core.costs import UNWEIGHTED, Gauge, felt, spread
from dcasolver.core.greedy import promising, read_out
from dcasolver.core.jit import inline, kernel, signed
from dcasolver.core.live import LivePlan, flip, price
from dcasolver.core.region import ASLEEP, AWAKE, Region, satisfied, wake_victims


@bundle
class Schedule(Bundle):
    read_every: int  # sweeps between read-outs
    local: bool  # whether a cell with its demand met and no conflict sleeps until a conflict wakes it
    jitter: float = 0.0  # the noise in a warm neuron's first y, as a share of its steady state; it breaks ties
    recall: float = 0.0  # how much higher an idle neuron's first y is, if its cell is in the habit of using it
    daring: float = 0.0  # how much dearer than its cheapest channel a new call's first one typically is
    head_start: float = 0.0  # the first y of a new call's neuron: it outlasts its rivals until that has decayed


@bundle
class Regime(Bundle):
    dynamics: Dynamics
    schedule: Schedule


@bundle
class Neurons(Bundle):
    y: np.ndarray  # [cell, channel]
    x: np.ndarray  # [cell, channel]
    blur: np.ndarray  # [cell, channel]
    output: np.ndarray  # [cell]: the sum of x
    primed: np.ndarray  # [cell]: whether the above hold values of this annealing
    cheapest: np.ndarray  # room to rank one cell's channels
    film: np.ndarray  # [frame, place in the region, channel]: x after each sweep whose `frame` it has room for
    state: Any  # `fields` z and sweeps of the annealing under way; frame, which counts all; the `Gauge`'s soft and hard


def idle_neurons(plan: LivePlan, gauge: Gauge = UNWEIGHTED) -> Neurons:
    (cells, channels), film = plan.used.shape, np.zeros((0, 0, 0), np.float32)
    y, x, blur = (np.zeros((cells, channels)) for _ in range(3))
    state = fields(z=0.0, sweeps=0, frame=0, soft=gauge.soft, hard=gauge.hard)
    return Neurons(y, x, blur, np.zeros(cells), np.zeros(cells, np.bool_), np.zeros(channels), film, state)


@inline
def sensed(plan: LivePlan, neurons: Neurons, cost: int) -> float:
    return felt(Gauge(neurons.state.soft, neurons.state.hard), cost) if plan.costs.weighted else float(cost)


@kernel
def _floor(plan: LivePlan, region: Region, neurons: Neurons, cell: int) -> float:
    """In a weighted network, the field of the cell's D-th cheapest channel, from which its neurons measure theirs.

    Cells there differ by orders of magnitude in what their best channels cost, and no one W2 would suit them all.
    """
    demand, cheapest = region.demand[cell], neurons.cheapest
    if not plan.costs.weighted or demand == 0:
        return 0.0
    for rank in range(demand):
        cheapest[rank] = np.inf
    for channel in range(plan.used.shape[1]):
        field, rank = sensed(plan, neurons, plan.field[cell, channel]) + neurons.blur[cell, channel], demand - 1
        if field < cheapest[rank]:
            while rank > 0 and field < cheapest[rank - 1]:
                cheapest[rank], rank = cheapest[rank - 1], rank - 1
            cheapest[rank] = field
    return cheapest[demand - 1]


@kernel
def _blur(plan: LivePlan, neurons: Neurons, cell: int, channel: int, amount: float) -> None:
    spread(plan.costs, neurons.blur, cell, channel, amount, Gauge(neurons.state.soft, neurons.state.hard))


@kernel
def _fire(plan: LivePlan, region: Region, neurons: Neurons, cell: int, channel: int, x: float) -> None:
    """Give a neuron a new output."""
    change = x - neurons.x[cell, channel]
    neurons.x[cell, channel] = x
    neurons.output[cell] += change
    if (x > 0.5) != plan.used[cell, channel]:
        flip(plan, cell, channel)
        change -= 1.0 if x > 0.5 else -1.0
        if x > 0.5:
            wake_victims(plan, region, cell, channel)
    if change != 0.0:
        _blur(plan, neurons, cell, channel, change)


@inline
def _sigmoid(dynamics: Dynamics, y: float) -> float:
    """Eq. 7."""
    return np.rint(dynamics.levels / (1.0 + math.exp(-y / dynamics.epsilon))) / dynamics.levels


@kernel
def _prime(plan: LivePlan, region: Region, neurons: Neurons, dynamics: Dynamics, cell: int, schedule: Schedule) -> None:
    """Warm start: outputs as in the plan, and y where eq. 12 would come to rest if they stayed so."""
    neurons.primed[cell], neurons.output[cell] = True, plan.calls[cell]
    for channel in range(plan.used.shape[1]):
        x = float(plan.used[cell, channel])
        drive = dynamics.alpha * (dynamics.w1 * x - dynamics.w2 * sensed(plan, neurons, plan.field[cell, channel]))
        steady = (drive - dynamics.z0 * (x - dynamics.i0)) / max(0.01, 1.0 - dynamics.k)
        neurons.x[cell, channel] = x
        noise = schedule.jitter * (2.0 * uniform(region.chance) - 1.0)
        neurons.y[cell, channel] = steady * (1.0 + noise) + schedule.recall * region.habit[cell, channel] * (1.0 - x)


@kernel
def admit(plan: LivePlan, region: Region, neurons: Neurons, dynamics: Dynamics, schedule: Schedule, cell: int) -> None:
    """Warm start with a new call: on a cheap channel drawn by lot, so that each attempt displaces other calls."""
    chosen, least = 0, np.inf
    for channel in range(plan.used.shape[1]):
        luck = math.log(-math.log(1.0 - uniform(region.chance)) + 1e-300)  # Gumbel: odds of exp(-price / daring)
        rank = sensed(plan, neurons, price(plan, cell, channel)) + schedule.daring * luck
        if rank < least:
            chosen, least = channel, rank
    flip(plan, cell, chosen)
    wake_victims(plan, region, cell, chosen)
    _prime(plan, region, neurons, dynamics, cell, schedule)
    neurons.y[cell, chosen] = schedule.head_start


@kernel
def scramble(plan: LivePlan, region: Region, neurons: Neurons, dynamics: Dynamics) -> None:
    """Cold start: y uniform in [-1, 1] throughout the region."""
    for cell in region.cells[: region.tally.members]:
        neurons.primed[cell], neurons.output[cell], region.status[cell] = True, plan.calls[cell], AWAKE
        for channel in range(plan.used.shape[1]):
            neurons.x[cell, channel] = plan.used[cell, channel]
            neurons.y[cell, channel] = 2.0 * uniform(region.chance) - 1.0
            _fire(plan, region, neurons, cell, channel, _sigmoid(dynamics, neurons.y[cell, channel]))


@kernel
def sweep(plan: LivePlan, region: Region, neurons: Neurons, dynamics: Dynamics, schedule: Schedule, z: float) -> None:
    """Apply eq. 12 to each neuron of the cells awake, one at a time, each seeing the latest outputs."""
    saturated = dynamics.epsilon * math.log(2.0 * dynamics.levels)  # beyond this, eq. 7 rounds to 0 or 1
    demand_gain, field_gain = dynamics.alpha * dynamics.w1, dynamics.alpha * dynamics.w2
    index, k = 0, dynamics.k
    while index < region.tally.members:  # the region grows as conflicts spread
        cell = region.cells[index]
        index += 1
        if region.status[cell] != AWAKE:
            continue
        if not neurons.primed[cell]:
            _prime(plan, region, neurons, dynamics, cell, schedule)
        ys, xs, field, blur = neurons.y[cell], neurons.x[cell], plan.field[cell], neurons.blur[cell]
        bias = demand_gain * (region.demand[cell] - neurons.output[cell]) + z * dynamics.i0
        bias += field_gain * _floor(plan, region, neurons, cell)
        # Low channels would otherwise always be first to answer a deficit, and a few cells soon fall into a cycle.
        first = below(region.chance, len(ys)) if schedule.local else 0
        for step in range(len(ys)):
            channel = np.uint64(first + step - len(ys) * (first + step >= len(ys)))
            x = xs[channel]
            inputs = sensed(plan, neurons, field[channel]) + blur[channel]
            y = k * ys[channel] + bias + (demand_gain - z) * x - field_gain * inputs
            ys[channel] = y
            if (y if x == 1.0 else -y if x == 0.0 else 0.0) > saturated:
                continue
            new = 1.0 if y > saturated else 0.0 if y < -saturated else _sigmoid(dynamics, y)
            if new != x:
                _fire(plan, region, neurons, cell, signed(channel), new)
                bias -= demand_gain * (new - x)
        if schedule.local and satisfied(plan, region, cell):
            region.status[cell] = ASLEEP


@kernel
def quench(plan: LivePlan, region: Region, neurons: Neurons) -> None:
    """End an annealing: round every output, which leaves the neurons idle."""
    neurons.state.sweeps = 0
    for cell in region.cells[: region.tally.members]:
        if neurons.primed[cell]:
            neurons.primed[cell] = False
            for channel in range(plan.used.shape[1]):
                rest = plan.used[cell, channel] - neurons.x[cell, channel]
                if rest != 0.0:
                    _blur(plan, neurons, cell, channel, rest)


@inline
def _shoot(plan: LivePlan, region: Region, neurons: Neurons) -> None:
    for place in range(min(region.tally.members, neurons.film.shape[1])):
        cell = region.cells[place]
        for channel in range(plan.used.shape[1] if neurons.primed[cell] else 0):
            neurons.film[neurons.state.frame, place, channel] = neurons.x[cell, channel]


@kernel
def anneal(
    plan: LivePlan, region: Region, neurons: Neurons, dynamics: Dynamics, schedule: Schedule, most: int, target: int
) -> int:
    """Cool from z0 (eq. 9), or go on cooling, until sweep `most` or a read-out at `target`. Returns the sweeps.

    An annealing that is being filmed goes on past the target, so that it is seen to come to rest.
    """
    state = neurons.state
    state.z = state.z if state.sweeps else dynamics.z0
    while state.sweeps < most and (region.tally.least > target or 0 <= state.frame < len(neurons.film)):
        sweep(plan, region, neurons, dynamics, schedule, state.z)
        state.z *= 1.0 - dynamics.beta
        if 0 <= state.frame < len(neurons.film):
            _shoot(plan, region, neurons)
        state.sweeps += 1
        state.frame += 1
        if state.sweeps % schedule.read_every == 0 or promising(plan, region, target):
            read_out(plan, region)
    return state.sweeps
