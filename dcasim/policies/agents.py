"""A trained agent as a policy."""

import functools
import inspect
import sys
import sysconfig
from collections.abc import Callable
from inspect import Parameter
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from dcasim.errors import InputError, quoted, warn
from dcasim.policies.protocol import Context, Decision, Event
from dcasim.policies.states import keeps_state
from dcasim.policies.steps import Observation, Stepwise

_MASK_NAMES = ("action_masks", "action_mask", "mask")


def _asker(agent: Any) -> Callable[[Observation, np.ndarray], Any]:
    """A function of the observation and the mask, which passes on as much as the agent takes."""
    act: Callable[..., Any] = getattr(agent, "predict", agent)
    predicts = hasattr(agent, "predict") or (inspect.ismethod(act) and act.__name__ == "predict")
    if isinstance(agent, type) or not callable(act):
        raise InputError(
            f"an agent is a function of (observation, mask), or an object with predict, not {quoted(agent)}"
        )
    try:
        parameters = dict(inspect.signature(act).parameters)
    except ValueError:  # compiled code may not say
        return act
    if predicts and "deterministic" in parameters:
        del parameters["deterministic"]
        act = functools.partial(act, deterministic=True)
    kinds, rest = [each.kind for each in parameters.values()], list(parameters.values())[1:]
    keywords = [name for name in _MASK_NAMES if name in parameters]
    second = rest[0] if rest and rest[0].kind < Parameter.VAR_POSITIONAL else None
    # An optional second parameter of `predict` is a recurrent model's state, in Stable-Baselines3.
    if second and (second.default is Parameter.empty or not (predicts or keywords)):
        return act
    if keywords or (predicts and Parameter.VAR_KEYWORD in kinds):
        return lambda observation, mask: act(observation, **{(keywords or _MASK_NAMES)[0]: mask})
    return act if Parameter.VAR_POSITIONAL in kinds else lambda observation, _: act(observation)


class AgentPolicy(Stepwise):
    """`as_policy` makes a subclass for each agent."""

    held: ClassVar[tuple[Any, bool]]  # the agent, which as a function would become a method, and `reassign`
    home: ClassVar[str | None]  # the agent's module, if it is the user's own

    def __init__(self, context: Context) -> None:
        self._agent, reassign = self.held
        super().__init__(context, reassign)
        self._ask, self._warned = _asker(self._agent), False

    def decide(self, event: Event) -> Decision:
        steps, action = self.steps(event), None
        while True:
            try:
                step = steps.send(action)  # type: ignore[arg-type]
            except StopIteration as stop:
                return stop.value  # type: ignore[no-any-return]
            answer = self._ask(self.observe(step), step.mask.copy())
            action = self.action(answer[0] if isinstance(answer, tuple) and answer else answer)
            if not step.mask[action]:
                action = self._channels
                self._warn_once()

    def _warn_once(self) -> None:
        if not self._warned:
            self._warned = True
            warn(
                f"agent:{type(self).__name__} takes illegal actions, each of which refuses a call or moves none; "
                "a function gets the legal ones as its second argument, and predict as action_masks"
            )


class _StatefulAgentPolicy(AgentPolicy):
    def get_state(self) -> Any:
        return self._agent.get_state()

    def set_state(self, state: dict[str, np.ndarray]) -> None:
        self._agent.set_state(state)


def _own_module(code: Any) -> str | None:
    """A library's module is left for a worker to import."""
    module = sys.modules.get(getattr(code, "__module__", ""))
    file = Path(getattr(module, "__file__", None) or "")
    libraries = (sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    if module is None or not file.name or "site-packages" in file.parts or any(map(file.is_relative_to, libraries)):
        return None
    return module.__name__


def as_policy(agent: Any, *, reassign: bool = False, name: str | None = None) -> type:
    """A policy for `run`, `sweep` and `capacity`, in which an agent takes the steps that it would in `ChannelEnv`.

    `agent` is a function from the observation and the mask to an action, or an object with `predict`, as in
    Stable-Baselines3. `reassign` is as for the environment. Results call the policy `agent:NAME`.
    """
    _asker(agent)
    code = agent.func if isinstance(agent, functools.partial) else agent
    name = name or getattr(code, "__name__", type(code).__name__).strip("<>")
    members = {"__module__": "agent", "held": (agent, bool(reassign)), "home": _own_module(code)}
    return type(str(name), (_StatefulAgentPolicy if keeps_state(agent) else AgentPolicy,), members)
