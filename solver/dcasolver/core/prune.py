"""Keep only the moves that are needed.

A search wanders, and most of what differs between the plan in force and the plan that it finds does no good.
Pruning starts again from the plan in force, and follows the chain of conflicts into the found plan.
"""

from typing import Any

import numpy as np

from dcasolver.core.bundles import Bundle, bundle, fields
from dcasolver.core.costs import TAKEN
from dcasolver.core.jit import inline, kernel, signed
from dcasolver.core.live import LivePlan, flip, move_price
from dcasolver.core.region import NO_PLAN, Region

MOVE_PRICE = 0.35


@bundle
class Proposal(Bundle):
    """The best change to the plan in force so far, and room to work out the next."""

    allowance: int  # a proposal within it beats any that is not, whatever the moves
    move_price: float  # the share of a conflict that a move must save. Lower buys less interference with more moves
    # `fields` channel (the new call's, or -1), moves, cost (after them), sweeps (spent) and unit (of a conflict)
    offer: Any
    moves: np.ndarray  # rows of (cell, old channel, new channel)
    chain: np.ndarray  # as `moves`
    leavers: np.ndarray  # rows of (cell, channel): the calls that the found plan has elsewhere


def empty_proposal(region: Region, allowance: int, unit: float = 1.0, move_price: float = MOVE_PRICE) -> Proposal:
    most = len(region.log) // 3
    rows = [np.zeros((most, columns), np.int64) for columns in (3, 3, 2)]
    offer = fields(channel=-1, moves=0, cost=NO_PLAN, sweeps=0, unit=float(unit))
    return Proposal(allowance, move_price, offer, *rows)


@inline
def _move(plan: LivePlan, cell: int, old: int, new: int) -> None:
    flip(plan, cell, old)
    flip(plan, cell, new)


@kernel
def _next_link(plan: LivePlan, region: Region, leavers: np.ndarray, shortcuts: bool) -> tuple[int, int, int]:
    """The best move of a leaver in conflict, to a channel of the found plan or, as a shortcut, to any free one."""
    link, least = (-1, -1, -1), TAKEN
    for index in range(len(leavers)):
        cell, old = leavers[index, 0], leavers[index, 1]
        if plan.used[cell, old] and plan.field[cell, old] > 0:
            for new in range(plan.used.shape[1]):
                cost = move_price(plan, cell, old, new)
                if (region.best[cell, new] or (shortcuts and cost == 0)) and not region.home[cell, new]:
                    rank = 2 * (cost - plan.field[cell, old]) - region.best[cell, new]
                    if rank < least and not plan.used[cell, new]:
                        link, least = (cell, old, new), rank
    return link


@kernel
def _drop_needless(plan: LivePlan, chain: np.ndarray, length: int) -> int:
    """Take back each move that the interference does not need. Returns how many are left."""
    for index in range(length - 1, -1, -1):
        cell, old, new = chain[index, 0], chain[index, 1], chain[index, 2]
        if move_price(plan, cell, new, old) <= plan.field[cell, new]:
            _move(plan, cell, new, old)
            length -= 1
            for column in range(3):
                chain[index, column] = chain[length, column]
    return length


@kernel
def _consider(plan: LivePlan, proposal: Proposal, channel: int, length: int) -> None:
    """Propose the plan, which `chain[:length]` led to, if it is better, with its moves counted against it."""
    offer = proposal.offer
    if offer.cost > proposal.allowance:
        better = plan.tally.total <= proposal.allowance
    else:
        saving = offer.cost - plan.tally.total + proposal.move_price * offer.unit * (offer.moves - length)
        better = saving > 0 and plan.tally.total <= proposal.allowance
    if better:
        offer.channel, offer.moves, offer.cost = channel, length, plan.tally.total
        for index in range(length):
            for column in range(3):
                proposal.moves[index, column] = proposal.chain[index, column]


@kernel
def _follow(
    plan: LivePlan, region: Region, proposal: Proposal, leavers: np.ndarray, channel: int, most: int, shortcuts: bool
) -> None:
    chain, length = proposal.chain, signed(0)
    _consider(plan, proposal, channel, length)
    while plan.tally.total > region.tally.least and length < most:
        cell, old, new = _next_link(plan, region, leavers, shortcuts)
        if cell < 0:
            break
        _move(plan, cell, old, new)
        chain[length, 0], chain[length, 1], chain[length, 2] = cell, old, new
        length += 1
        _consider(plan, proposal, channel, length)
    length = _drop_needless(plan, chain, length)
    _consider(plan, proposal, channel, length)
    for index in range(length):
        _move(plan, chain[index, 0], chain[index, 2], chain[index, 1])


@kernel
def prune(plan: LivePlan, region: Region, proposal: Proposal, cell: int, most: int) -> None:
    """With the plan at home, offer short ways towards `region.best`, of at most `most` moves.

    `cell` has a new call, or is -1. With no shortcuts and no cap the chain always gets down to the found plan's
    interference: once no leaver is in conflict, every conflict left is one that the found plan has too.
    """
    count = 0
    for member in region.cells[: region.tally.members]:
        for channel in range(plan.used.shape[1]):
            if region.home[member, channel] > region.best[member, channel]:
                proposal.leavers[count, 0], proposal.leavers[count, 1] = member, channel
                count += 1
    for channel in range(-1, 0) if cell < 0 else range(plan.used.shape[1]):
        if cell >= 0:
            if region.best[cell, channel] <= region.home[cell, channel]:
                continue
            flip(plan, cell, channel)
        for shortcuts in (True, False):
            _follow(plan, region, proposal, proposal.leavers[:count], channel, most, shortcuts)
        if cell >= 0:
            flip(plan, cell, channel)


@kernel
def propose_as_found(region: Region, proposal: Proposal, most: int) -> bool:
    """Propose `region.best` with nothing pruned, if that takes at most `most` moves. Returns whether it does."""
    count, spare, channels = 0, -1, region.home.shape[1]
    for cell in region.cells[: region.tally.members]:
        old = 0
        for new in range(channels):
            if region.best[cell, new] > region.home[cell, new]:
                while old < channels and region.home[cell, old] <= region.best[cell, old]:
                    old += 1
                if old < channels:
                    proposal.moves[count, 0], proposal.moves[count, 1], proposal.moves[count, 2] = cell, old, new
                    count, old = count + 1, old + 1
                else:
                    spare = new
    if count <= most:
        proposal.offer.channel, proposal.offer.moves, proposal.offer.cost = spare, count, region.tally.least
    return count <= most
