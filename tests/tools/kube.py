"""A namespace of its own on the cluster under test, and both ways of starting a sweep in it."""

import json
import os
import shutil
import subprocess
import time
import uuid

import yaml
from conftest import RELEASE, ROOT

CONTEXT, IMAGE, BUCKET = (os.environ.get(f"SHOPSWEEP_TEST_{name}") for name in ("CONTEXT", "IMAGE", "STORE"))
SHOPSWEEP = str(RELEASE / "shopsweep")


def wait_for(what, probe, seconds=300):
    give_up = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < give_up, f"{what} took more than {seconds} s"
        time.sleep(0.5)
    return found


def digests(store):
    text = subprocess.check_output([SHOPSWEEP, "export", str(store), "--format", "json"])
    return sorted((row["cell_id"], row["digest"]) for row in json.loads(text))


def local_digests(sweep):
    store = sweep.with_suffix(".store")
    subprocess.run([SHOPSWEEP, "run", sweep, "--out", store, "--json"], check=True, capture_output=True)
    return digests(store)


class Namespace:
    """It enforces the "restricted" security profile."""

    def __init__(self, folder):
        self.name, self.folder, self.processes = f"shopsweep-test-{uuid.uuid4().hex[:8]}", folder, []
        self.store = f"{BUCKET}/{self.name}"
        self.flags = ["--context", CONTEXT, "--namespace", self.name]
        self.kubectl("create", "namespace", self.name)
        self.kubectl("label", "namespace", self.name, "pod-security.kubernetes.io/enforce=restricted")
        wait_for("the default account", lambda: self.get("serviceaccounts"))

    def close(self):
        for process in self.processes:
            process.kill()
            process.communicate()
        self.kubectl("delete", "namespace", self.name, "--wait=false")

    def kubectl(self, *words, input=None):
        return subprocess.check_output(
            ["kubectl", *self.flags, *words], input=input, text=True, cwd=self.folder
        )

    def get(self, kinds, *flags):
        return json.loads(self.kubectl("get", kinds, *flags, "--output=json"))["items"]

    def running(self, role):
        """The names of the role's pods that are ready."""
        pods = self.get("pods", f"--selector=app.kubernetes.io/component={role}")
        return [
            pod["metadata"]["name"]
            for pod in pods
            if "deletionTimestamp" not in pod["metadata"]
            and any(it["ready"] for it in pod["status"].get("containerStatuses", []))
        ]

    def evict(self, pod):
        eviction = {"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {"name": pod}}
        path = f"/api/v1/namespaces/{self.name}/pods/{pod}/eviction"
        self.kubectl("create", "--raw", path, "--filename=-", input=json.dumps(eviction))

    def assert_empty(self):
        kinds = "jobs,pods,services,networkpolicies,configmaps,secrets"
        assert [it["metadata"]["name"] for it in self.get(kinds, "--selector=shopsweep/sweep")] == []

    def assert_no_pod_runs(self):
        def all_have_ended():
            return all(pod["status"]["phase"] in ("Succeeded", "Failed") for pod in self.get("pods"))

        wait_for("the pods' end", all_have_ended, 60)

    def start(self, *words):
        """`shopsweep k8s WORDS` in this namespace."""
        command = [SHOPSWEEP, "k8s", *map(str, words), *self.flags]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.processes.append(subprocess.Popen(command, cwd=self.folder, text=True, **pipes))
        return self.processes[-1]

    def launch(self, sweep, *more, verb="run", **changes):
        flags = {"out": self.store, "image": IMAGE, "workers": 2, "cpus": 0.3} | changes
        access = [] if {"secret", "service_account"} & flags.keys() else ["--send-credentials"]
        words = [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
        return self.start(verb, sweep, *words, *access, *more)

    def fill_in_overlay(self, sweep, workers=2, cpus="300m", files=(), patches=()):
        """Does what the manual says to `k8s/overlays/example`."""
        example = shutil.copytree(ROOT / "k8s", self.folder / "k8s") / "overlays/example"
        for file in files:
            shutil.copy(file, example)
        shutil.copy(sweep, example / "sweep.toml")
        variables = "".join(
            f"{name}={value}\n" for name, value in os.environ.items() if name.startswith("AWS_")
        )
        (example / "settings.env").write_text(f"STORE={self.store}\n")
        (example / "secrets.env").write_text(f"SHOPSWEEP_TOKEN=a-token\n{variables}")

        overlay = yaml.safe_load((example / "kustomization.yaml").read_text())
        overlay["images"][0]["newName"], overlay["images"][0]["newTag"] = IMAGE.rsplit(":", 1)
        overlay["configMapGenerator"][0]["files"] += [file.name for file in files]
        resources = {"limits": {"cpu": cpus, "memory": "1Gi"}}
        changes = [
            {"op": "replace", "path": "/spec/parallelism", "value": workers},
            {"op": "replace", "path": "/spec/template/spec/containers/0/resources", "value": resources},
            *patches,
        ]
        overlay["patches"] = [
            {"target": {"kind": "Job", "name": "shopsweep-worker"}, "patch": json.dumps(changes)}
        ]
        (example / "kustomization.yaml").write_text(yaml.safe_dump(overlay))

    def apply(self, overlay="example"):
        self.kubectl("apply", "--server-side", "--kustomize", f"k8s/overlays/{overlay}")

    def wait_for_jobs(self, condition, seconds=600):
        self.kubectl("wait", f"--for=condition={condition}", f"--timeout={seconds}s", "job", "--all")
        self.assert_no_pod_runs()


def ends(process, code, *words, seconds=600):
    """Asserts the exit code and that standard error says each of `words`. Gives standard output."""
    out, errors = process.communicate(timeout=seconds)
    assert process.returncode == code and all(word in errors for word in words), errors
    return out
