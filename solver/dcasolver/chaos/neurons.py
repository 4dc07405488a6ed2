"""The transiently chaotic network (eqs. 7 to 12): the one core of cold and warm starts.

There is a neuron for each cell and channel. The live plan holds the outputs rounded to 0 or 1, so its
interference is known after every update. `blur` is the field of what that rounding leaves over, which
makes `plan.field + blur` the sum in eq. 12.
"""

import math
from typing import NamedTuple

import numpy as np

from dcasolver.chaos.tracing import PER_NEURON, SHARED, empty_trace
from dcasolver.core.chance import below, uniform
from dcasolver.core.greedy import promising, read_out
from dcasolver.core.jit import inline, kernel
from dcasolver.core.live import LivePlan, flip, price, spread
from dcasolver.core.region import ASLEEP, AWAKE, Region, satisfied, wake_victims


class Dynamics(NamedTuple):
    """The paper's parameters, under its own letters."""

    k: float
    epsilon: float
    i0: float
    alpha: float
    beta: float
    z0: float
    w1: float
    w2: float
    # Outputs are multiples of 1 / levels, a power of two. Sums of them are then exact, so fields never drift,
    # and a neuron whose output has not changed costs nothing. Fewer levels are quicker and less faithful.
    levels: float = 2.0**30


class Schedule(NamedTuple):
    read_every: int  # sweeps between read-outs
    local: bool  # whether a cell with its demand met and no conflict sleeps until a conflict wakes it
    jitter: float = 0.0  # the noise in a warm neuron's first y, as a share of its steady state; it breaks ties
    recall: float = 0.0  # how much higher an idle neuron's first y is, if its cell is in the habit of using it
    daring: float = 0.0  # how much dearer than its cheapest channel a new call's first one typically is
    head_start: float = 0.0  # the first y of a new call's neuron: it outlasts its rivals until that has decayed


class Neurons(NamedTuple):
    y: np.ndarray  # [cell, channel]
    x: np.ndarray  # [cell, channel]
    blur: np.ndarray  # [cell, channel]
    output: np.ndarray  # [cell]: the sum of x
    primed: np.ndarray  # [cell]: whether the above hold values of this annealing
    trace: np.ndarray  # of the last annealing, for as many sweeps as it has rows


def idle_neurons(plan: LivePlan, traced_sweeps: int = 0) -> Neurons:
    y, x, blur = (np.zeros(plan.used.shape) for _ in range(3))
    trace = empty_trace(traced_sweeps, plan.used.shape[1])
    return Neurons(y, x, blur, np.zeros(len(y)), np.zeros(len(y), np.bool_), trace)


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
        spread(plan.separation, neurons.blur, cell, channel, change)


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
        drive = dynamics.alpha * (dynamics.w1 * x - dynamics.w2 * plan.field[cell, channel])
        steady = (drive - dynamics.z0 * (x - dynamics.i0)) / (1.0 - dynamics.k)
        neurons.x[cell, channel] = x
        noise = schedule.jitter * (2.0 * uniform(region.chance) - 1.0)
        neurons.y[cell, channel] = steady * (1.0 + noise) + schedule.recall * region.habit[cell, channel] * (1.0 - x)


@kernel
def admit(plan: LivePlan, region: Region, neurons: Neurons, dynamics: Dynamics, schedule: Schedule, cell: int) -> None:
    """Warm start with a new call: on a cheap channel drawn by lot, so that each attempt displaces other calls."""
    chosen, least = 0, np.inf
    for channel in range(plan.used.shape[1]):
        luck = math.log(-math.log(1.0 - uniform(region.chance)) + 1e-300)  # Gumbel: odds of exp(-price / daring)
        rank = price(plan, cell, channel) + schedule.daring * luck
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
    index = 0
    while index < region.tally.members:  # the region grows as conflicts spread
        cell = region.cells[index]
        index += 1
        if region.status[cell] != AWAKE:
            continue
        if not neurons.primed[cell]:
            _prime(plan, region, neurons, dynamics, cell, schedule)
        ys, xs, field, blur = neurons.y[cell], neurons.x[cell], plan.field[cell], neurons.blur[cell]
        bias = demand_gain * (region.demand[cell] - neurons.output[cell]) + z * dynamics.i0
        # Low channels would otherwise always be first to answer a deficit, and a few cells soon fall into a cycle.
        first = below(region.chance, len(ys)) if schedule.local else 0
        for step in range(len(ys)):
            channel = np.uint64(first + step - len(ys) * (first + step >= len(ys)))
            x = xs[channel]
            y = dynamics.k * ys[channel] + bias + (demand_gain - z) * x - field_gain * (field[channel] + blur[channel])
            ys[channel] = y
            if (y if x == 1.0 else -y if x == 0.0 else 0.0) > saturated:
                continue
            new = 1.0 if y > saturated else 0.0 if y < -saturated else _sigmoid(dynamics, y)
            if new != x:
                _fire(plan, region, neurons, cell, np.int64(channel), new)  # type: ignore[arg-type]
                bias -= demand_gain * (new - x)
        if schedule.local and satisfied(plan, region, cell):
            region.status[cell] = ASLEEP


@kernel
def quench(plan: LivePlan, region: Region, neurons: Neurons) -> None:
    """Round every output, which leaves the neurons idle."""
    for cell in region.cells[: region.tally.members]:
        if neurons.primed[cell]:
            neurons.primed[cell] = False
            for channel in range(plan.used.shape[1]):
                rest = plan.used[cell, channel] - neurons.x[cell, channel]
                if rest != 0.0:
                    spread(plan.separation, neurons.blur, cell, channel, rest)


@kernel
def _measure(plan: LivePlan, region: Region, neurons: Neurons, dynamics: Dynamics, z: float, row: np.ndarray) -> None:
    unmet, clash, watched = 0.0, 0.0, 0
    for cell in range(plan.used.shape[0]):
        unmet += (neurons.output[cell] - region.demand[cell]) ** 2
        watched = cell if region.demand[cell] > region.demand[watched] else watched
        for channel in range(plan.used.shape[1]):
            clash += neurons.x[cell, channel] * (plan.field[cell, channel] + neurons.blur[cell, channel])
    row[0], row[1], row[2] = z, dynamics.w1 / 2 * unmet, dynamics.w2 / 2 * clash
    for channel in range((len(row) - SHARED) // PER_NEURON):
        y, x, at = neurons.y[watched, channel], neurons.x[watched, channel], SHARED + PER_NEURON * channel
        row[at] = dynamics.k * y - z * (x - dynamics.i0)
        row[at + 1] = dynamics.alpha * dynamics.w1 * (region.demand[watched] - neurons.output[watched] + x)
        row[at + 2] = -dynamics.alpha * dynamics.w2 * (plan.field[watched, channel] + neurons.blur[watched, channel])
        row[at + 3], row[at + 4] = y, x


@kernel
def anneal(
    plan: LivePlan, region: Region, neurons: Neurons, dynamics: Dynamics, schedule: Schedule, most: int, target: int
) -> int:
    """Cool from z0 (eq. 9) for `most` sweeps, or until the best read-out reaches `target`. Returns the sweeps made."""
    z, sweeps = dynamics.z0, 0
    while sweeps < most and region.tally.least > target:
        sweep(plan, region, neurons, dynamics, schedule, z)
        z *= 1.0 - dynamics.beta
        if sweeps < len(neurons.trace):
            _measure(plan, region, neurons, dynamics, z, neurons.trace[sweeps])
        sweeps += 1
        if sweeps % schedule.read_every == 0 or promising(plan, region, target):
            read_out(plan, region)
    quench(plan, region, neurons)
    return sweeps
