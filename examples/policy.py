"""Judges a short policy of your own against the built-in ones, on the same draws. Needs Gymnasium."""

import numpy as np
import shopsweep
from numpy.typing import NDArray
from shopsweep.gym import FEATURES, ShopEnv

SETTINGS: shopsweep.Settings = {"alpha": 0.6, "delta": 0, "due_factor": 2, "w_t": 10, "runs": 100}


def choose(observation: NDArray[np.float32]) -> int:
    """Takes what has little slack and is on one of its faster machines."""
    offer = dict(zip(FEATURES, observation.T, strict=True))
    slack = offer["time_to_deadline"] - offer["remaining"]
    score = np.maximum(slack, 0) + 2 * offer["duration"] + 8 * (offer["duration"] - offer["shortest"])
    return int(np.where(offer["is_offered"] > 0, score, np.inf).argmin())


def cost_of(env: ShopEnv, run: int) -> float:
    observation, _ = env.reset(seed=run)
    cost, is_over = 0.0, False
    while not is_over:
        observation, reward, is_over, _, _ = env.step(choose(observation))
        cost -= reward
    return cost


shop = shopsweep.Shop.generate(jobs=15, machines=6, ops=5, seed=2)
planned = shopsweep.cell(shop, **SETTINGS)
env = ShopEnv(planned)
mine = np.array([cost_of(env, run) for run in range(SETTINGS["runs"])])
print(f"My policy costs {mine.mean():.0f} on average. Run by run, that is:")

ways: dict[str, shopsweep.Settings] = {
    "the plan": {},
    "the rule edd": {"dispatch": "rule", "rule": "edd"},
    "the rule atc": {"dispatch": "rule"},
    "the tuned policy": {"dispatch": "tuned"},
}
for name, way in ways.items():
    difference = mine - shopsweep.cell(shop, **(SETTINGS | way)).run_costs()
    print(f"{difference.mean():+7.0f} ± {difference.std(ddof=1) / len(mine) ** 0.5:3.0f} against {name}")
