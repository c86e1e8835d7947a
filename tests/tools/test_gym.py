"""The Gymnasium environment, and what the wheel has for risks."""

import json
import pickle

import numpy as np
import pytest
import shopsweep
from gymnasium.utils.env_checker import check_env
from shopsweep import Shop
from shopsweep.gym import FEATURES, ShopEnv

pytestmark = pytest.mark.filterwarnings("ignore::shopsweep.ShopsweepWarning")

SHOP = Shop.generate(jobs=6, machines=4, ops=3, flexibility=0.5)
SETTINGS = {"alpha": 0.5, "delta": 5, "w_t": 3, "runs": 6, "effort": 0.05}


def test_the_environment_passes_gymnasiums_checker():
    check_env(ShopEnv(shopsweep.cell(SHOP, **SETTINGS)), skip_render_check=True)


def test_episode_k_has_the_draws_of_run_k():
    by_rule = shopsweep.cell(SHOP, dispatch="rule", rule="spt", **SETTINGS)
    env, costs = pickle.loads(pickle.dumps(ShopEnv(by_rule))), []
    for _ in range(SETTINGS["runs"]):
        (observation, info), total, is_over = env.reset(), 0, False
        while not is_over:
            assert list(info["action_mask"][:-1]) == list(observation[:, 0])
            durations = np.where(env.action_masks()[:-1], observation[:, FEATURES.index("duration")], np.inf)
            observation, reward, is_over, _, info = env.step(durations.argmin())
            total += reward
            assert not info["was_masked"]
        costs.append(-total)
    assert costs == list(by_rule.run_costs())
    assert np.mean(costs) == pytest.approx(by_rule.objective_mean)


def test_waiting_lets_time_pass_and_a_masked_action_is_flagged():
    env = ShopEnv(shopsweep.cell(SHOP, **SETTINGS))
    with pytest.raises(shopsweep.InputError, match="reset"):
        env.step(0)
    env.reset(seed=3)
    assert env.step(env.wait)[-1]["was_masked"]
    info = env.step(env.wait)[-1]
    assert info["time"] > 0 and not info["was_masked"] and info["run"] == 3


def test_the_slacks_by_job_come_with_a_shop_and_a_plan_that_is_dc():
    found = shopsweep.calibrate(SHOP, alpha=0.4, effort=0.05, per_job=True)
    assert sum(found.per_job.slacks) == found.per_job.weighted_sum < 6 * found.least_delta
    assert shopsweep.cell(found.per_job.shop, alpha=0.4, delta=0, given_plan=found.plan).delta_critical == 0
    with pytest.raises(shopsweep.InputError, match="leave out"):
        shopsweep.calibrate(SHOP, alpha=0.4, per_job=True, confidence=0.9)


def test_a_probabilistic_network_is_narrowed_and_simulated(tmp_path):
    link = {"first_node": 0, "second_node": 1, "min_duration": 0, "max_duration": "inf"}
    nodes = [{"node_id": 1, "min_domain": 0, "max_domain": 11000}]
    path = tmp_path / "network.json"
    path.write_text(
        json.dumps({"nodes": nodes, "constraints": [link | {"distribution": {"name": "N_10_1"}}]})
    )
    network = shopsweep.stnu.Network.read(path)
    narrowed, probability = network.narrowed()
    assert not network.is_dc() and narrowed.links == [("Z", 0, 11000, "1")]
    assert probability == pytest.approx(0.8415, abs=0.001)
    assert network.simulate(runs=10_000)["success"] == pytest.approx(probability, abs=0.015)
