"""Train a small agent with NumPy alone, and have it meet the bundled policies on the same calls.

It learns by REINFORCE (Williams 1992) how to weigh three features of a channel, starting from a random choice.
"""

import numpy as np

import dcasim
from dcasim.gym import ChannelEnv, as_policy

SIDE, CHANNELS = 5, 14
SCENARIO = {
    "network": {"hex": {"rows": SIDE, "cols": SIDE, "rings": 1}, "channels": CHANNELS},
    "traffic": {"erlangs": 2.5, "holding": "3min"},
    "run": {"duration": "4h", "warmup": "15min"},
}
EPISODES, STEP_SIZE, DISCOUNT = 5, 0.005, 0.99


def features(observation: dict, channels: np.ndarray) -> np.ndarray:
    """[channel, feature]: how many cells use it, how many cannot, and how high it is in the band."""
    used, denied = observation["used"][:, channels], observation["cost"][:, channels] > 0
    return np.array([used.sum(axis=0), denied.sum(axis=0) / 4, channels / CHANNELS]).T


def train() -> np.ndarray:
    env, rng, weights = ChannelEnv(SCENARIO), np.random.default_rng(0), np.zeros(3)
    for episode in range(EPISODES):
        observation, info = env.reset(seed=episode)
        credit, usual, truncated = np.zeros(3), 0.0, False
        while not truncated:
            action, credit = CHANNELS, DISCOUNT * credit
            if len(legal := np.flatnonzero(info["action_mask"][:-1])):
                scores = (rows := features(observation, legal)) @ weights
                chances = np.exp(scores - scores.max())
                chances /= chances.sum()
                choice = rng.choice(len(legal), p=chances)
                action, credit = legal[choice], credit + rows[choice] - chances @ rows
            observation, reward, _, truncated, info = env.step(action)
            usual += 0.002 * (reward - usual)
            weights += STEP_SIZE * (reward - usual) * credit
        print(f"episode {episode}: blocking {info['summary']['blocking']:.2%}, weights {weights.round(2)}")
    return weights


weights = train()


def trained(observation: dict, mask: np.ndarray) -> int:
    legal = np.flatnonzero(mask[:-1])
    return int(legal[np.argmax(features(observation, legal) @ weights)]) if len(legal) else CHANNELS


sweep = dcasim.sweep(SCENARIO, {"policy": [as_policy(trained), "random", "td", "csa"]}, replications=3, jobs=1)
columns = ["policy", "blocking", "difference", "difference_low", "difference_high", "moves_per_call"]
print(sweep.means[columns].round(4).to_string(index=False))
