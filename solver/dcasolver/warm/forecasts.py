"""Each cell's forecast of having no free channel, learned by temporal differences. Time is in mean holding times.

A channel is *free* in a cell if a call there would cost nothing. With s the logistic function, cell j forecasts

    v_j = s(bias_j + slopes . (x_j - centre_j)),    x_j = 2 sqrt(1 + (room_j, load_j)),

the discounted share of the near future in which it has none. The root gives a Poisson count a variance of 1, so one
step size suits all networks. Features are read from the plan in force each time, so there is no copy to go stale.
"""

import math
from typing import Any

import numpy as np

from dcasolver.core.bundles import Bundle, bundle, fields
from dcasolver.core.costs import HARD, strong_weight
from dcasolver.core.jit import inline, kernel, signed, step
from dcasolver.core.live import LivePlan, lowest_price, price

FREE = 5  # a free channel counts as this many that one call denies: more favours packing now over freedom soon
DEEPEST = 16  # the most that one channel adds to a load, so that a barred one does not drown the rest
SOURCES = 6  # the neighbours whose hand-offs a cell keeps track of; each takes time at every event nearby

VISITS = 2  # the cells that learn at each event: more see the plan change in finer steps, and take longer
HORIZON = 0.25  # of a forecast: a longer one sees further, but says less about the channel chosen
TRACE = 0.5  # the lambda of TD(lambda): less bias against more noise
BIAS_STEP, SLOPE_STEP = 0.02, 0.05  # for each round of the network: speed of learning against noise
CENTRE_MEMORY = 5.0  # of the features' means: following the traffic against noise
HABIT_MEMORY = 25.0  # a short one settles on a pattern of reuse sooner, and a long one on a better pattern
FLOW_MEMORY = 200.0  # of the counts of hand-offs, which are rare for any one pair of cells
LONGEST_ROUND = 0.5  # as a memory counts it, so that a nearly idle network still averages over many rounds

FIRST_BIAS, FIRST_SLOPE = -2.0, -0.5  # before learning: near what busy networks learn
FLATTEST = -0.1  # the slope of room stays below this, so that noise never teaches a cell to waste channels
LIMIT = 20.0  # of every weight, either way. Forecasts and costs lie in [0, 1], so nothing can diverge


@bundle
class Forecasts(Bundle):
    slopes: np.ndarray  # [feature], shared by all cells
    bias: np.ndarray  # [cell]
    centre: np.ndarray  # [cell, feature]: the running mean
    habit: np.ndarray  # [cell, channel]: the share of the time for which the cell has used the channel
    shortage: np.ndarray  # [cell]: the share of the time for which it has had no free channel
    age: np.ndarray  # [cell]: the time for which it has been watched, fading as `handoffs` do
    sources: np.ndarray  # [cell, SOURCES]: edges of its own along which calls have come; -1 for none, and those last
    handoffs: np.ndarray  # [cell, SOURCES]: how many came
    last: np.ndarray  # [cell, feature]: at the last visit; 0 before the first
    traces: np.ndarray  # [cell, (each feature, the bias)]
    turn: Any  # `fields` cell, the next to be visited
    unit: int  # the cost of one call in the way
    round_time: float  # between two visits to a cell
    rate: float  # multiplies the steps; at 0 nothing is learned


def untrained(plan: LivePlan, erlangs: float, rate: float) -> Forecasts:
    """`erlangs` is the whole network's traffic, which makes about twice as many events in a holding time."""
    cells = len(plan.used)
    return Forecasts(
        slopes=np.array([FIRST_SLOPE, 0.0]),
        bias=np.full(cells, FIRST_BIAS),
        centre=np.zeros((cells, 2)),
        habit=np.zeros(plan.used.shape),
        shortage=np.zeros(cells),
        age=np.zeros(cells),
        sources=np.full((cells, SOURCES), -1, np.int64),
        handoffs=np.zeros((cells, SOURCES)),
        last=np.zeros((cells, 2)),
        traces=np.zeros((cells, 3)),
        turn=fields(cell=0),
        unit=round(strong_weight(plan.costs)),
        round_time=cells / (VISITS * 2 * erlangs) if erlangs else math.inf,
        rate=float(rate),
    )


@inline
def room_at(cost: int, unit: int) -> int:
    """What a channel at this price adds to its cell's room, in parts of which `FREE` make a channel.

    It adds one part if a single call may be all that denies it: by a broken separation, or by a unit of interference.
    """
    return (FREE - 1) * signed(cost == 0) + signed((cost & ~HARD) <= unit)


@kernel
def survey(plan: LivePlan, unit: int, cell: int) -> tuple[int, float]:
    """A cell's room, in parts, and its load: the calls that it holds or hears, summed over its channels.

    The choice of a channel hardly changes a load. Without it, the slope of room would take the blame for busy times.
    """
    room, heard = 0, 0
    for channel in range(plan.used.shape[1]):
        room += room_at(price(plan, cell, channel), unit)
        heard += min(plan.field[cell, channel], DEEPEST * unit)
    return room, heard / unit + plan.calls[cell]


@inline
def feature(count: float) -> float:
    return 2 * math.sqrt(1 + count)


@inline
def forecast(model: Forecasts, cell: int, of_room: float, of_load: float) -> float:
    """v_j, from the two features."""
    odds = model.bias[cell] + model.slopes[0] * (of_room - model.centre[cell, 0])
    return 1 / (1 + math.exp(-odds - model.slopes[1] * (of_load - model.centre[cell, 1])))


@step
def _improve(model: Forecasts, cell: int, short: bool, ahead: float) -> None:
    """One step of TD(lambda) on the cross-entropy (Sutton 1988), given the forecast `ahead` from the plan as it is now.

    The forecast at the last visit moves towards (1 - g) short + g ahead, where g = exp(-round_time / HORIZON).
    """
    discount, last, traces = math.exp(-model.round_time / HORIZON), model.last[cell], model.traces[cell]
    error = model.rate * ((1 - discount) * short + discount * ahead - forecast(model, cell, last[0], last[1]))
    for index in range(2):
        traces[index] = discount * TRACE * traces[index] + last[index] - model.centre[cell, index]
        slope = model.slopes[index] + SLOPE_STEP / len(model.bias) * error * traces[index]
        model.slopes[index] = max(-LIMIT, min(slope, LIMIT if index else FLATTEST))
    traces[2] = discount * TRACE * traces[2] + 1
    model.bias[cell] = max(-LIMIT, min(model.bias[cell] + BIAS_STEP * error * traces[2], LIMIT))


@step
def _remember(plan: LivePlan, model: Forecasts, cell: int, short: bool) -> None:
    """Bring a cell's running means up to date."""
    time = min(model.round_time, LONGEST_ROUND)
    model.age[cell] += time * (1 - model.age[cell] / FLOW_MEMORY)
    for source in range(SOURCES):
        model.handoffs[cell, source] *= 1 - time / FLOW_MEMORY
    # At first only the last third of the run counts, so that the empty network is soon forgotten.
    share = min(1.0, time / min(CENTRE_MEMORY, model.age[cell] / 3))
    for index in range(2):
        model.centre[cell, index] += share * (model.last[cell, index] - model.centre[cell, index])
    share, habit, used = time / HABIT_MEMORY, model.habit[cell], plan.used[cell]
    model.shortage[cell] += share * (short - model.shortage[cell])
    for channel in range(len(habit)):
        habit[channel] += share * (used[channel] - habit[channel])


@kernel
def learn(plan: LivePlan, model: Forecasts) -> None:
    """Visit the next cells. They take turns whatever the event, so each sees a fair sample of plans."""
    for _ in range(VISITS):
        cell = model.turn.cell
        model.turn.cell = (cell + 1) % len(model.bias)
        room, load = survey(plan, model.unit, cell)
        of_room, of_load, short = feature(room / FREE), feature(load), lowest_price(plan, cell) > 0
        if model.last[cell, 0]:
            _improve(model, cell, short, forecast(model, cell, of_room, of_load))
        model.last[cell, 0], model.last[cell, 1] = of_room, of_load
        _remember(plan, model, cell, short)


@kernel
def count_handoff(plan: LivePlan, model: Forecasts, cell: int, source: int) -> None:
    """Count a hand-off, if its two cells interfere. A new source takes the place of the rarest."""
    sources, counts = model.sources[cell], model.handoffs[cell]
    for edge in range(plan.costs.start[cell], plan.costs.start[cell + 1]):
        if plan.costs.other[edge] == source:
            place = 0
            for index in range(SOURCES):
                if sources[index] == edge or sources[index] < 0:
                    place = index
                    break
                place = index if counts[index] < counts[place] else place
            counts[place] = counts[place] + 1 if sources[place] == edge else 1
            sources[place] = edge
