"""Sweeps on a real Kubernetes cluster, started by `k8s run` and by Kustomize. `.ci/cluster` runs these."""

import json
import os
import signal
import subprocess

import pytest
import yaml
from conftest import ROOT, code_blocks
from kube import BUCKET, CONTEXT, IMAGE, SHOPSWEEP, Namespace, digests, ends, local_digests, wait_for

UNNAMED = "no cluster is named in SHOPSWEEP_TEST_CONTEXT, SHOPSWEEP_TEST_IMAGE and SHOPSWEEP_TEST_STORE"
pytestmark = pytest.mark.skipif(
    not (CONTEXT and IMAGE and BUCKET), reason=os.environ.get("SHOPSWEEP_TEST_NO_CLUSTER", UNNAMED)
)

EXAMPLE = (ROOT / "k8s/overlays/example/sweep.toml").read_text()
LONG = """
instance.generate = { jobs = 12, machines = 4, ops = 4 }
effort = 3
alpha = [0.2, 0.6]
delta = { from = 1, to = 150, step = 1 }
w_e = 1
w_t = 3
"""


@pytest.fixture
def space(tmp_path):
    namespace = Namespace(tmp_path)
    yield namespace
    namespace.close()


def written(folder, text, name="sweep.toml"):
    (folder / name).write_text(text)
    return folder / name


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    """A sweep file, and the digests of a local run."""
    sweep = written(tmp_path_factory.mktemp("short"), EXAMPLE)
    return sweep, local_digests(sweep)


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    """The same, for a sweep that keeps ten small workers busy through several disturbances."""
    sweep = written(tmp_path_factory.mktemp("long"), LONG)
    return sweep, local_digests(sweep)


def large_shop(folder, jobs):
    shop = folder / "large.json"
    sizes = ["--jobs", str(jobs), "--machines", "20", "--ops", "10"]
    subprocess.run([SHOPSWEEP, "generate", *sizes, "--out", shop], check=True)
    return shop, written(folder, "instance = 'large.json'\nalpha = 0.2\ndelta = [0, 9]\neffort = 0\nruns = 5")


def evict_workers(space):
    """Evicts 8 of 10 workers three times in a row."""
    wait_for("ten workers", lambda: len(space.running("worker")) == 10 and space.running("coordinator"))
    for _ in range(3):
        # The newest are those that a back-off would hold against.
        victims = sorted(space.running("worker"), key=lambda name: int(name.split("-")[-2]))[2:]
        for pod in victims:
            space.evict(pod)
        wait_for("refilling", lambda: len(space.running("worker")) == 10, seconds=30)


def delete_coordinator(space):
    [coordinator] = space.running("coordinator")
    space.kubectl("delete", "pod", coordinator)
    wait_for("another coordinator", lambda: space.running("coordinator"), seconds=30)


def set_quota(space):
    """Room for the coordinator and ten workers of 50m."""
    space.kubectl("create", "quota", "team", "--hard=limits.cpu=1500m,limits.memory=64Gi")
    wait_for("the quota", lambda: space.get("quota")[0]["status"].get("used"))


def test_the_command_runs_then_has_nothing_to_do_then_extends_with_a_given_plan(space, tmp_path, short):
    sweep, expected = short
    assert "least_dc_delta" in ends(space.launch(sweep), 0, "computed 192 cells")
    assert digests(space.store) == expected
    space.assert_empty()
    assert json.loads(ends(space.launch(sweep, "--json"), 0, "nothing to compute"))["cells_stored"] == 192

    shop = ROOT / "experiments/shops/workshop.csv"
    subprocess.run(
        [SHOPSWEEP, "cell", shop, "--alpha=0.1", "--delta=9", "--plan", tmp_path / "mine.csv"], check=True
    )
    instance = f"instance = {{ path = '{shop}', given_plan = 'mine.csv' }}"
    extended = written(tmp_path, f"{EXAMPLE}\n[[grid]]\n{instance}\nalpha = 0.2\ndelta = [0, 50]\n")
    ends(space.launch(extended), 0, "computed 2 cells")
    assert digests(space.store) == local_digests(extended)
    space.assert_empty()


def test_the_command_survives_evictions_under_a_quota(space, long):
    sweep, expected = long
    set_quota(space)
    command = space.launch(sweep, workers=14, cpus=0.05)
    evict_workers(space)
    delete_coordinator(space)
    ends(command, 0, "room for 10 of the 14 workers")
    assert digests(space.store) == expected
    space.assert_empty()


def test_the_overlay_survives_evictions_under_a_quota(space, long):
    sweep, expected = long
    set_quota(space)
    space.fill_in_overlay(sweep, workers=14, cpus="50m")
    space.apply()
    evict_workers(space)
    # As the manual says. Otherwise a further worker could take the coordinator's place in the quota.
    space.kubectl("patch", "job", "shopsweep-worker", "--patch", '{"spec": {"parallelism": 10}}')
    delete_coordinator(space)
    space.wait_for_jobs("Complete")
    assert digests(space.store) == expected


def test_sweeps_share_a_namespace_and_one_has_a_shop_of_5_mb(space, tmp_path, short):
    shop, large = large_shop(tmp_path, jobs=4000)
    assert shop.stat().st_size > 5_000_000
    space.fill_in_overlay(short[0], cpus="100m")
    space.apply()
    commands = [
        space.launch(large, out=f"{space.store}-large", workers=1),
        space.launch(short[0], out=f"{space.store}-short", workers=1, cpus=0.1),
    ]
    for command in commands:
        ends(command, 0)
    space.wait_for_jobs("Complete")
    assert digests(f"{space.store}-large") == local_digests(large)
    assert digests(f"{space.store}-short") == digests(space.store) == short[1]


def test_a_sweep_is_detached_from_attached_to_scaled_stopped_and_resumed(space, long):
    sweep, expected = long
    ends(space.launch(sweep, "--detach", cpus=0.05), 0, "k8s stop")
    secret = os.environ["AWS_SECRET_ACCESS_KEY"]
    assert secret not in json.dumps(space.get("jobs,configmaps,pods"))
    [job] = space.get("jobs", "--selector=app.kubernetes.io/component=coordinator")

    attached = space.launch(sweep, cpus=0.05)
    assert "attached" in attached.stderr.readline()
    assert any("cells" in line for line in attached.stderr)
    attached.send_signal(signal.SIGINT)
    ends(attached, 130, "k8s stop")
    ends(space.start("scale", 3), 0, "3 workers")
    wait_for("a third worker", lambda: len(space.running("worker")) == 3)
    [status] = json.loads(ends(space.start("status", "--json"), 0))
    assert (status["state"], status["workers"], status["progress"]["cells"]) == ("running", 3, 300)
    assert job["metadata"]["uid"] in [it["metadata"]["uid"] for it in space.get("jobs")]
    assert secret not in space.kubectl("logs", "--selector=shopsweep/sweep", "--tail=-1")

    ends(space.start("stop"), 0, "stopped")
    space.assert_empty()
    ends(space.launch(sweep, workers=1, cpus=1.25), 0, "computed")
    assert digests(space.store) == expected


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sweep": "alpah = 0.2"}, ["sweep.toml:1", "alpha"]),
        ({"out": "s3://shopsweep-no-such-bucket/x"}, ["no such bucket"]),
        ({"image": "localhost/no-such-image:1"}, ["cannot pull", "no-such-image", "--image"]),
        ({"secret": "absent"}, ['"absent" not found', "--secret"]),
        ({"service_account": "absent"}, ["absent", "--service-account"]),
        ({"cpus": 4000, "patience": 5}, ["no node has room", "--cpus"]),
        ({"node_selector": "pool=absent", "patience": 5}, ["no node has room", "--node-selector"]),
    ],
    ids=lambda it: next(iter(it)) if isinstance(it, dict) else "",
)
def test_a_mistake_ends_the_command_soon_with_its_cause_and_leaves_nothing(space, tmp_path, changes, words):
    flags = {name: value for name, value in changes.items() if name != "sweep"}
    ends(space.launch(written(tmp_path, changes.get("sweep", EXAMPLE)), **flags), 2, *words, seconds=30)
    space.assert_empty()


def test_the_manuals_commands_run_the_overlay_with_a_shop_beyond_256_kib(space, tmp_path):
    shop, sweep = large_shop(tmp_path, jobs=400)
    assert 300_000 < shop.stat().st_size < 1_000_000
    space.fill_in_overlay(sweep, cpus="100m", files=[shop])
    [script] = [block for block in code_blocks("docs/kubernetes.md", "sh") if "apply --server-side" in block]
    script = script.replace("kubectl ", f"kubectl {' '.join(space.flags)} ")
    assert "holds all 2 cells" in subprocess.check_output(["bash", "-ec", script], cwd=tmp_path, text=True)
    space.wait_for_jobs("Complete")
    assert digests(space.store) == local_digests(sweep)


WRONG_TOKEN = {
    "op": "add",
    "path": "/spec/template/spec/containers/0/env/-",
    "value": {"name": "SHOPSWEEP_TOKEN", "value": "another"},
}


@pytest.mark.parametrize(
    ("text", "patches", "words"),
    [("alpah = 0.2", [], "alpah"), (EXAMPLE, [WRONG_TOKEN], "every worker so far was refused")],
    ids=["typo", "token"],
)
def test_a_mistake_in_the_overlay_ends_both_jobs(space, tmp_path, text, patches, words):
    space.fill_in_overlay(written(tmp_path, text), patches=patches)
    space.apply()
    space.wait_for_jobs("Failed", seconds=120)
    assert words in space.kubectl("logs", "job/shopsweep-coordinator")


def test_the_shards_run(space, short):
    space.fill_in_overlay(short[0], workers=4)
    space.apply("sharded")
    space.wait_for_jobs("Complete")
    assert digests(space.store) == short[1]


def test_the_rendered_yaml_runs_with_the_secret_that_it_asks_for(space, short):
    text = ends(space.launch(short[0], verb="render"), 0, "recorded")
    assert os.environ["AWS_SECRET_ACCESS_KEY"] not in text
    commands = [line.lstrip("# ") for line in text.splitlines() if line.startswith("#   ")]
    subprocess.run(["bash", "-ec", "\n".join(commands)], check=True)
    space.kubectl("apply", "--filename=-", input=text)
    space.wait_for_jobs("Complete")
    assert digests(space.store) == short[1]
    assert "done" in ends(space.start("status"), 0)
    ends(space.start("stop"), 0)
    space.assert_empty()


def test_the_manuals_rights_are_enough(space, tmp_path, short, monkeypatch):
    [role] = code_blocks("docs/kubernetes.md", "yaml")
    space.kubectl("apply", "--filename=-", input=role)
    space.kubectl("create", "rolebinding", "user", "--role=shopsweep", "--user=planner")
    config = yaml.safe_load(space.kubectl("config", "view", "--minify", "--flatten"))
    for user, code, words in (("stranger", 2, "rights"), ("planner", 0, "computed")):
        config["users"][0]["user"]["as"] = user
        with monkeypatch.context() as patch:
            patch.setenv("KUBECONFIG", str(written(tmp_path, yaml.safe_dump(config), "kubeconfig")))
            ends(space.launch(short[0]), code, words)
    space.assert_empty()
