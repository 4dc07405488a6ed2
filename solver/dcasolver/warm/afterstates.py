"""The value of the plan after a decision, and the decision that makes the most of it. -1 stands for none.

A plan's *risk*, the negative of its value, is in calls lost in a holding time. It is the sum over cells j of

    v_j (erlangs_j + drop_cost sum_i flow_ij MISS^n_ij) - HABIT shortage_j sum_k habit_jk (free_jk + HELD used_jk).

The first term is the forecast of `forecasts` times the calls that would meet it. Of those, flow_ij are handed off from
cell i, which can still make way on the n_ij channels that it alone denies to j. The second term keeps a cell that is
often short to the channels that it has used most, so that a pattern of reuse forms where the traffic is heavy.
"""

import numpy as np

from dcasolver.core.bundles import Bundle, bundle
from dcasolver.core.costs import HARD, TAKEN, cosite_cost, pair_cost
from dcasolver.core.jit import inline, kernel, signed, step
from dcasolver.core.live import LivePlan, flip, lowest_price, price
from dcasolver.warm.forecasts import FREE, SOURCES, Forecasts, count_handoff, feature, forecast, learn, room_at, survey

MISS = 0.4  # the chance that a way in is gone when a hand-off needs it: a lower one is content with fewer ways
HABIT = 2.5  # a firm pattern of reuse, which suits heavy traffic, against borrowing freely, which suits light
HELD = 3.0  # a cell's own use of its usual channels, against leaving its neighbours' free
LOOK_AHEAD = 12  # the most releases that a hand-off weighs in full: better choices against time in a large cell


@bundle
class Options(Bundle):
    """Channels of one cell, and what taking or giving up each would add to the risk."""

    channels: np.ndarray
    risks: np.ndarray


@bundle
class Chooser(Bundle):
    model: Forecasts
    erlangs: np.ndarray  # [cell]
    drop_cost: float  # of a dropped call, in blocked calls
    allowance: int  # as a cost
    takes: Options
    releases: Options
    exposure: np.ndarray  # [source]: drop_cost flow_ij MISS^n_ij, for the cell in hand


@step
def _expose(plan: LivePlan, chooser: Chooser, cell: int) -> tuple[int, float]:
    """Fill in `exposure`. Returns the number of sources, and the calls that the cell's forecast is multiplied by."""
    model, calls, count = chooser.model, chooser.erlangs[cell], 0
    while count < SOURCES and model.sources[cell, count] >= 0:
        edge, ways = model.sources[cell, count], 0
        held, alone = plan.used[plan.costs.other[edge]], pair_cost(plan.costs, edge, 0)
        for channel in range(len(held)):
            ways += signed(held[channel]) & signed(price(plan, cell, channel) == alone)
        flow = model.handoffs[cell, count] / (1 + model.age[cell])
        chooser.exposure[count] = chooser.drop_cost * flow * MISS**ways
        calls += chooser.exposure[count]
        count += 1
    return count, calls


@inline
def _burden(plan: LivePlan, cell: int, edge: int, apart: int) -> int:
    """What a call in `cell` adds to a price at the other end of an edge, or with -1 in its own cell."""
    if edge >= 0:
        return pair_cost(plan.costs, edge, apart)
    return cosite_cost(plan.costs, cell, apart) if apart else TAKEN


@step
def _appraise_in(plan: LivePlan, chooser: Chooser, options: Options, count: int, cell: int, edge: int) -> None:
    """Add what each option would do to the risk of the cell at the other end of an edge, or with -1 to its own."""
    costs, model, channels = plan.costs, chooser.model, plan.used.shape[1]
    other, reach = (cell, costs.cosite[cell]) if edge < 0 else (signed(costs.other[edge]), costs.reach[edge])
    room, load = survey(plan, model.unit, other)
    of_load = feature(load)
    now = forecast(model, other, feature(room / FREE), of_load)
    sources, calls = _expose(plan, chooser, other)
    for option in range(count):
        channel = options.channels[option]
        sign, low, high = -1 if plan.used[cell, channel] else 1, max(0, channel - reach + 1), channel + reach
        gained, exposed, lowest = 0, 0.0, TAKEN
        usual = HELD * sign * model.habit[cell, channel] if edge < 0 else 0.0
        for near in range(low, min(channels, high)):
            before = price(plan, other, near)
            after = before + sign * _burden(plan, cell, edge, abs(near - channel))
            gained += room_at(after, model.unit) - room_at(before, model.unit)
            usual += model.habit[other, near] * (signed(after == 0) - signed(before == 0))
            lowest = min(lowest, min(before, after))
        for index in range(sources if lowest <= costs.dearest else 0):
            way_in, ways = model.sources[other, index], 0
            source, alone = costs.other[way_in], pair_cost(costs, way_in, 0)
            for near in range(low, min(channels, high)):
                before, held = price(plan, other, near), plan.used[source, near] > 0
                after = before + sign * _burden(plan, cell, edge, abs(near - channel))
                ways += (held != (source == cell and near == channel)) and after == alone
                ways -= held and before == alone
            exposed += chooser.exposure[index] * (MISS**ways - 1) if ways else 0.0
        then = forecast(model, other, feature((room + gained) / FREE), of_load) if gained else now
        options.risks[option] += (then - now) * calls + then * exposed - HABIT * model.shortage[other] * usual


@kernel
def appraise(plan: LivePlan, chooser: Chooser, options: Options, count: int, cell: int) -> int:
    """Fill in the risks of a cell's first `count` options, with loads as they are. Returns the first of the best."""
    first, best = plan.costs.start[cell], 0
    for option in range(count):
        options.risks[option] = 0.0
    for edge in range(first - 1, plan.costs.start[cell + 1]):
        _appraise_in(plan, chooser, options, count, cell, edge if edge >= first else -1)
    for option in range(count):
        best = option if options.risks[option] < options.risks[best] else best
    return best


@inline
def _list_takes(plan: LivePlan, chooser: Chooser, cell: int) -> int:
    """List the cell's cheapest channels, if they are within the allowance, and count them."""
    lowest, count = lowest_price(plan, cell), 0
    for channel in range(plan.used.shape[1] if lowest <= chooser.allowance - plan.tally.soft else 0):
        if price(plan, cell, channel) == lowest:
            chooser.takes.channels[count] = channel
            count += 1
    return count


@step
def _list_releases(plan: LivePlan, chooser: Chooser, cell: int, freed_cell: int, freed: int) -> int:
    """List the channels whose release leaves the least cost, once any call for `cell` is placed, and count them.

    The freed channel, which the plan must hold again, comes first, so that a tie moves nothing.
    """
    channels, count, least = plan.used.shape[1], 0, 2 * TAKEN
    for offset in range(channels):
        channel = freed + offset - channels * (freed + offset >= channels)
        if plan.used[freed_cell, channel]:
            total = -plan.field[freed_cell, channel]
            if cell >= 0:
                flip(plan, freed_cell, channel)
                total += min(lowest_price(plan, cell), HARD)
                flip(plan, freed_cell, channel)
            if total < least:
                count, least = 0, total
            if total == least:
                chooser.releases.channels[count] = channel
                count += 1
    return count


@step
def _look_ahead(plan: LivePlan, chooser: Chooser, count: int, cell: int, freed_cell: int) -> tuple[int, int]:
    """Of the best appraised releases, each with the best take after it, the pair that adds least: (take, release)."""
    releases, takes = chooser.releases, chooser.takes
    chosen, old, least = -1, -1, np.inf
    for _ in range(min(count, LOOK_AHEAD)):
        best = 0
        for option in range(count):
            best = option if releases.risks[option] < releases.risks[best] else best
        flip(plan, freed_cell, releases.channels[best])
        listed = _list_takes(plan, chooser, cell)
        if listed:
            take = appraise(plan, chooser, takes, listed, cell)
            if releases.risks[best] + takes.risks[take] < least:
                chosen, old = takes.channels[take], releases.channels[best]
                least = releases.risks[best] + takes.risks[take]
        flip(plan, freed_cell, releases.channels[best])
        releases.risks[best] = np.inf
    return chosen, old


@kernel
def decide(plan: LivePlan, chooser: Chooser, cell: int, freed_cell: int, freed: int) -> tuple[int, int]:
    """The channel for a new call in `cell`, and the one from which a call of `freed_cell` should move to `freed`.

    It first learns from the plan that the last decision really left. Interference comes first, and risk breaks ties.
    """
    may_move = freed_cell >= 0 and price(plan, freed_cell, freed) < HARD  # it may have been barred since
    if may_move:
        flip(plan, freed_cell, freed)
    if chooser.model.rate:
        learn(plan, chooser.model)
        if cell >= 0 and freed_cell >= 0:
            count_handoff(plan, chooser.model, cell, freed_cell)
    if not may_move:
        count = _list_takes(plan, chooser, cell) if cell >= 0 else 0
        best = appraise(plan, chooser, chooser.takes, count, cell) if count > 1 else 0
        return chooser.takes.channels[best] if count else -1, -1
    count = _list_releases(plan, chooser, cell, freed_cell, freed)
    chooser.releases.risks[0] = 0.0
    best = appraise(plan, chooser, chooser.releases, count, freed_cell) if count > 1 else 0
    chosen, old = -1, chooser.releases.channels[best]
    if cell >= 0:
        chosen, old = _look_ahead(plan, chooser, count, cell, freed_cell)
    flip(plan, freed_cell, freed)
    return chosen, -1 if old == freed else old
