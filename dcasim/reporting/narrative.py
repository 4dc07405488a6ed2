"""One event, in words."""

from collections.abc import Sequence

from dcasim.results.moment import Moment
from dcasim.results.wording import amount, clock, count
from dcasolver.interface import Story

_MOST_NAMED, _MOST_MOVES = 12, 20
_REASONS = {
    "impossible": "a bound proves that no plan has room for it within the allowed interference",
    "gave_up": "the search gave up, though a plan with room for it may exist",
    "guard": "the guard keeps the cell's last room for hand-offs",
    "move_cap": "no way was found to admit it within max_moves",
    "policy": "the policy had no channel to offer, or only one beyond the allowed interference",
    "outage": "an outage has left the cell no channel, and no neighbour takes its calls",
    None: "this run is of a format that does not record why",
}
_FINDERS = {
    "placement": "The plan needed no move.",
    "one move": "A look at single moves found this, so the neurons were not needed.",
    "descent": "Greedy descent found this.",
    "tabu search": "Tabu search found this.",
}


def _names(moment: Moment, indices: Sequence[int]) -> str:
    names = ", ".join(moment.name(index + 1) for index in indices[:_MOST_NAMED])
    return names + f" and {len(indices) - _MOST_NAMED:,} more" * (len(indices) > _MOST_NAMED)


def headline(moment: Moment) -> str:
    row, cell = moment.row, moment.name(moment.row.cell)
    if row.kind == "departure":
        what = f"leaves cell {cell}, and frees channel {row.channel}"
    else:
        comes = "arrives in"
        if row.kind == "handoff":
            comes = f"is handed from cell {moment.name(row.from_cell)} to"
        elif row.kind == "outage":
            comes = "loses its channel to an outage, asks again in"
        what = f"{comes} cell {cell}, and " + ("is refused" if row.blocked else f"gets channel {row.channel}")
    return f"Event {row.event:,} at {clock(row.time)}: call {row.call:,} {what}"


def _moves(moment: Moment) -> list[str]:
    moves = list(moment.moves.itertuples())
    comers = {f"move {number}": (move.cell, move.new_channel) for number, move in enumerate(moves, 1)}
    comers = ({f"call {moment.row.call:,}": moment.taken} if moment.taken else {}) | comers
    lines = []
    for number, move in enumerate(moves[:_MOST_MOVES], 1):
        left = move.cell, move.old_channel
        causes = [name for name, slot in comers.items() if name != f"move {number}" and moment.clash(slot, left)]
        lines.append(
            f"Move {number}: call {move.call:,} of cell {moment.name(move.cell)} goes from channel {move.old_channel} "
            f"to {move.new_channel}{f', out of the way of {causes[0]}' if causes else ''}."
        )
    return lines + [f"And {count(len(moves) - _MOST_MOVES, 'more move')}."] * (len(moves) > _MOST_MOVES)


def _search(moment: Moment, story: Story) -> list[str]:
    lines, film = [], story.film
    if moment.reason == "impossible" and story.crowd:
        cells = [index + 1 for index in story.crowd]
        calls, band = int(moment.after.cell.isin(cells).sum()), moment.channels_left(cells)
        lines.append(
            f"That is because {count(calls, 'call')} already share the band of {band:,} channels "
            f"in {'cell' if len(story.crowd) == 1 else 'these cells, which all interfere:'} "
            f"{_names(moment, story.crowd)}."
        )
    if story.woken:
        lines.append(f"{count(len(story.woken), 'cell')} woke: {_names(moment, story.woken)}.")
    if story.attempts:
        lines.append(f"The search took {count(moment.row.sweeps, 'sweep')}, in {count(story.attempts, 'attempt')}.")
    if moment.row.blocked:
        return lines
    if story.finder == "neurons" and film:
        return [*lines, f"The neurons found this in the stage {film.stage}, within {count(film.took, 'sweep')}."]
    return [*lines, "It found nothing better." if story.attempts and not len(moment.moves) else _FINDERS[story.finder]]


def narrative(moment: Moment, story: Story | None) -> list[str]:
    """Whole sentences, the headline first."""
    lines = [f"{headline(moment)}."]
    if moment.redirected_from is not None:
        lines.append(f"It was sent there because cell {moment.name(moment.redirected_from)} is dark.")
    if moment.row.blocked:
        lines.append(f"The reason: {_REASONS[moment.reason]}.")
    lines += _moves(moment) + (_search(moment, story) if story else [])
    interference = amount(moment.row.interference)
    return [*lines, f"After it, the network has {count(len(moment.after), 'call')}, and interference {interference}."]
