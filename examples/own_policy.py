"""A policy of your own: dcasim run hex49 --policy examples.own_policy:MostUsed"""

from dcasim import Context, Decision, Event


class MostUsed:
    """Take the free channel that most other cells are using, which leaves the rest free for as many as possible."""

    def __init__(self, context: Context) -> None:
        self.plan = context.plan  # read-only and always current; cells and channels count from 0

    def decide(self, event: Event) -> Decision:
        if event.cell is None:  # a departure: nobody needs a channel, and this policy moves nobody
            return Decision()
        free = self.plan.free_channels(event.cell)
        if len(free) == 0:
            return Decision()  # no channel, so the call is refused
        users = self.plan.used[:, free].sum(axis=0)
        return Decision(channel=free[users.argmax()])
