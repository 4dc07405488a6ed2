"""Rules that choose a channel with no search. Each takes a handle on a live plan; -1 stands for none."""

from dcasolver.core.chance import below
from dcasolver.core.jit import Handle, entry, kernel
from dcasolver.core.live import TAKEN, LivePlan, first_cheapest, flip, lowest_price, price


@entry
def flip_slot(handle: Handle, cell: int, channel: int) -> int:
    """Take or free a channel, and return the network's interference."""
    flip(handle.bundle, cell, channel)
    return handle.bundle.total[0]


@entry
def first_fit(handle: Handle, cell: int) -> int:
    return first_cheapest(handle.bundle, cell)


@entry
def random_fit(handle: Handle, cell: int) -> int:
    plan, chance = handle.bundle
    lowest, chosen, ties = lowest_price(plan, cell), -1, 0
    for channel in range(plan.used.shape[1] if lowest < TAKEN else 0):
        if price(plan, cell, channel) == lowest:
            ties += 1
            chosen = channel if below(chance, ties) == 0 else chosen
    return chosen


@kernel
def _footprint(plan: LivePlan, cell: int, channel: int) -> int:
    """The free channels, of the cell and its neighbours, that a call here would take, or that it alone is taking."""
    separation, channels, held, count = plan.separation, plan.used.shape[1], plan.used[cell, channel], 0
    for edge in range(separation.start[cell], separation.start[cell + 1]):
        other, gap = separation.other[edge], separation.gap[edge]
        for near in range(max(0, channel - gap + 1), min(channels, channel + gap)):
            count += price(plan, other, near) == held * (gap - abs(near - channel))
    gap = separation.cosite[cell]
    for near in range(max(0, channel - gap + 1), min(channels, channel + gap)):
        count += near != channel and price(plan, cell, near) == held * (gap - abs(near - channel))
    return count


@kernel
def _most_compact(plan: LivePlan, cell: int) -> int:
    lowest, chosen, least = lowest_price(plan, cell), -1, TAKEN
    for channel in range(plan.used.shape[1] if lowest < TAKEN else 0):
        if price(plan, cell, channel) == lowest:
            taken = _footprint(plan, cell, channel)
            if taken < least:
                chosen, least = channel, taken
    return chosen


@kernel
def _to_give_up(plan: LivePlan, cell: int, freed: int) -> int:
    """Of the channel just freed and those in use, the one whose release saves most interference, then frees most."""
    flip(plan, cell, freed)
    chosen, most = freed, (plan.field[cell, freed], _footprint(plan, cell, freed))
    for channel in range(plan.used.shape[1]):
        if plan.used[cell, channel]:
            gain = plan.field[cell, channel], _footprint(plan, cell, channel)
            if gain > most:
                chosen, most = channel, gain
    flip(plan, cell, freed)
    return chosen


@entry
def compact(handle: Handle, cell: int, freed_cell: int, freed: int) -> tuple[int, int]:
    """The channel for a new call in `cell`, and the one from which a call of `freed_cell` should move to `freed`."""
    plan = handle.bundle
    old = _to_give_up(plan, freed_cell, freed) if freed_cell >= 0 else freed
    if old != freed:
        flip(plan, freed_cell, old)
        flip(plan, freed_cell, freed)
    chosen = _most_compact(plan, cell) if cell >= 0 else -1
    if old == freed:
        return chosen, -1
    flip(plan, freed_cell, freed)
    flip(plan, freed_cell, old)
    return chosen, old
