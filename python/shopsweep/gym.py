"""A Gymnasium environment, for training your own policies. It needs `pip install "shopsweep[gym]"`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._cell import CellResult
from ._errors import InputError

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('shopsweep.gym needs Gymnasium: pip install "shopsweep[gym]"') from error

Observation = NDArray[np.float32]
Info = dict[str, Any]

FEATURES: tuple[str, ...] = ("is_offered", *_native.Episode.features())
"""The columns of an observation. Times are nominal, in the shop's steps."""

_LARGEST = 1e30
_RUNS = 2**32


class ShopEnv(gymnasium.Env[Observation, np.int64]):
    """A cell's runs, in which you pick what starts. Episode `k` has the draws of run `k`.

    Action `job * modes + mode` starts that job's next operation in that mode, and the last action, `wait`,
    lets time pass until something happens. An observation has a row of `FEATURES` for each action but that
    one. The rewards of an episode add up to minus its cost. An action that the mask rules out counts as the
    first that it allows, and sets `info["was_masked"]`.
    """

    def __init__(self, result: CellResult) -> None:
        self._result = result
        self._episode = _native.Episode(result._native)
        self.modes: int = self._episode.modes
        self.wait: int = len(result.shop.jobs) * self.modes
        self.action_space = gymnasium.spaces.Discrete(self.wait + 1)
        self.observation_space = gymnasium.spaces.Box(-_LARGEST, _LARGEST, (self.wait, len(FEATURES)))
        self.run = -1
        self._actions: list[int] = []
        self._cost = 0

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Begins episode `seed`, or else the one after the last."""
        super().reset(seed=seed)
        self.run = (self.run + 1 if seed is None else seed) % _RUNS
        self._episode.begin(self.run)
        self._cost = 0
        return self._observe()

    def step(self, action: np.int64 | int) -> tuple[Observation, float, bool, bool, Info]:
        """Starts an operation or waits, and goes on to the next moment at which something can start."""
        if self.run < 0 or not self.action_space.contains(np.int64(action)):
            raise InputError(f"action {action} cannot be taken; call reset, and give 0 to {self.wait}")
        is_allowed = bool(self.action_masks()[action])
        if is_allowed and action == self.wait:
            self._episode.act(None)
        elif self._actions:
            self._episode.act(self._actions.index(int(action)) if is_allowed else 0)
        observation, info = self._observe()
        reward, self._cost = float(self._cost - info["cost"]), info["cost"]
        return observation, reward, not self._actions, False, {**info, "was_masked": not is_allowed}

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions can be taken now."""
        mask = np.zeros(self.wait + 1, dtype=np.bool_)
        mask[self._actions] = True
        mask[self.wait] = self._episode.state()[2]
        return mask

    def _observe(self) -> tuple[Observation, Info]:
        self._actions, features = self._episode.offers()
        observation = np.zeros((self.wait, len(FEATURES)), dtype=np.float32)
        observation[self._actions, 0] = 1
        observation[self._actions, 1:] = np.frombuffer(features, dtype="<f8").reshape(-1, len(FEATURES) - 1)
        time, cost, _ = self._episode.state()
        mask = self.action_masks().astype(np.int8)
        return observation, {"action_mask": mask, "run": self.run, "time": time, "cost": cost}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the same cell, and must be reset."""
        return type(self), (self._result,)
