"""What a step did, and what that is worth."""

from typing import NamedTuple


class Outcome(NamedTuple):
    """The argument of a reward function."""

    kind: str  # arrival, handoff, departure or outage
    cell: int
    refused: bool  # a call asked, and got no channel
    moved: bool  # at a departure, a call was chosen to move
    illegal: bool  # the mask ruled the action out
    added: float  # the interference that the action added; a move may take some away
    interference: float  # the network's, after the action
    active: int  # the calls in progress, after the action
    elapsed: float  # seconds from this step to the next


def default_reward(outcome: Outcome) -> float:
    """-1 for a refusal, and otherwise -x / (1 + |x|) for added interference x, so that a refusal is always worst."""
    return -1.0 if outcome.refused else 0.0 - outcome.added / (1 + abs(outcome.added))
