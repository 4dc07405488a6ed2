"""A scenario as a Gymnasium environment."""

from collections.abc import Callable, Mapping
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import EzPickle

from dcasim.errors import InputError, quoted
from dcasim.gym.episode import Episode, Relay
from dcasim.gym.rewards import Outcome, default_reward
from dcasim.policies.steps import KINDS, Observation
from dcasim.scenario.build import load_scenario
from dcasim.spec.document import Source

_DRAWN_SEEDS = 2**48  # short enough to survive as a float


class ChannelEnv(gymnasium.Env[Observation, Any], EzPickle):
    """A step is one call that asks for a channel, and an episode is one run. The agent takes the policy's place.

    The action is a channel's index from 0, or the channel count to refuse. With `reassign`, a departure is a step
    too: the action is the channel of the call that moves to the freed one, or the channel count for no move.
    `reward` is a function from an `Outcome` to a number. docs/learning.md describes the observation.
    """

    def __init__(
        self,
        scenario: Source,
        overrides: Mapping[str, Any] | None = None,
        *,
        reassign: bool = False,
        reward: Callable[[Outcome], float] | None = None,
        render_mode: None = None,
    ) -> None:
        EzPickle.__init__(self, scenario, overrides, reassign=reassign, reward=reward)
        if render_mode is not None:
            # Stable-Baselines3 asks for pictures first, and tries again without them after this kind of error.
            raise TypeError(f"render_mode must be None, not {render_mode!r}: the environment draws nothing")
        if reward is not None and not callable(reward):
            raise InputError(f"reward must be a function of an Outcome, not {quoted(reward)}")
        overrides = overrides or {}
        for key in (key for key in overrides if key.partition(".")[0] == "policy"):
            raise InputError(f"override: {key} has no effect, as the agent takes the policy's place")
        self._scenario = load_scenario(scenario, overrides, policy=Relay)
        self._reassign, self._reward = bool(reassign), reward or default_reward
        seed = overrides.get("run.seed", (overrides.get("run") or {}).get("seed"))
        self._first_seed = None if seed is None else self._scenario.spec.run.seed
        self._warmup = self._scenario.spec.run.warmup
        self._episode: Episode | None = None
        ceiling = Episode(self._scenario, self._reassign).relay.view.ceiling
        cells, channels = shape = self._scenario.network.cells, self._scenario.channels
        self.action_space = spaces.Discrete(channels + 1)
        self.observation_space = spaces.Dict(
            {
                "cell": spaces.Discrete(cells),
                "clock": spaces.Box(0, 1, (1,), np.float32),
                "cost": spaces.Box(0, ceiling, shape, np.float32),
                "freed_channel": spaces.Discrete(channels + 1),
                "kind": spaces.Discrete(len(KINDS)),
                "other_cell": spaces.Discrete(cells + 1),
                "used": spaces.Box(0, 1, shape, np.int8),
            }
        )
        self._mask = np.arange(channels + 1) == channels

    def _show(self, episode: Episode) -> tuple[Observation, dict[str, Any]]:
        step = episode.step
        self._mask = step.mask
        info = {"action_mask": step.mask.copy(), "time": float(step.time), "warmup": step.time < self._warmup}
        return episode.relay.observe(step), info

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start the run that has this seed. With none, one is drawn from the environment's generator."""
        if options:
            raise InputError(f"reset takes no options, but got {quoted(options)}")
        if seed is not None and not (isinstance(seed, int | np.integer) and 0 <= seed < 2**64):
            raise InputError(f"seed must be a whole number from 0 to 2**64 - 1, not {quoted(seed)}")
        seed, self._first_seed = self._first_seed if seed is None else int(seed), None
        super().reset(seed=seed)
        seed = int(self.np_random.integers(_DRAWN_SEEDS)) if seed is None else seed
        self._episode = Episode(self._scenario.with_seed(seed), self._reassign)
        observation, info = self._show(self._episode)
        return observation, info | {"seed": seed}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """An illegal action refuses the call, or moves none. One outside the action space is an error."""
        if (episode := self._episode) is None:
            raise ResetNeeded("no episode is under way: call reset() first, and again after each is truncated")
        action = episode.relay.action(action)
        self._episode = None  # a step that Ctrl-C cuts short cannot be taken up again
        outcome = episode.take(action)
        observation, info = self._show(episode)
        if over := episode.over:
            info["summary"] = episode.summary()
        else:
            self._episode = episode
        return observation, 0.0 if outcome is None else float(self._reward(outcome)), False, over, info

    def action_masks(self) -> np.ndarray:
        """Whether each action is legal at the next step."""
        return self._mask.copy()

    def close(self) -> None:
        self._episode = None
