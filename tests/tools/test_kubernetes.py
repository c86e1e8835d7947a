"""The manifests are valid, and their commands and variables run a sweep as local processes."""

import base64
import contextlib
import json
import re
import shutil

import yaml
from conftest import KEYS, ROOT, free_ports, running

CERTIFICATES = """
key="-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
openssl req -x509 $key -subj /CN=ca -keyout ca.key -out ca.crt
openssl req -x509 $key -subj /CN=coordinator -keyout tls.key -out tls.crt -CA ca.crt -CAkey ca.key \
    -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE
"""


def render(shell, folder, overlay, endpoint="", tls=False):
    """Fills the example in as the manual says, and renders an overlay."""
    example = shutil.copytree(ROOT / "k8s", folder / "k8s") / "overlays/example"
    shutil.copy(example / "secrets.env.example", example / "secrets.env")
    values = KEYS | {"SHOPSWEEP_TOKEN": "a-token", "AWS_ENDPOINT": endpoint}
    for file in example.glob("*.env"):
        names = "|".join(values)
        file.write_text(
            re.sub(rf"(?:# )?({names})=.*", lambda it: f"{it[1]}={values[it[1]]}", file.read_text())
        )
    if tls:
        shell(CERTIFICATES)
        text = (example / "kustomization.yaml").read_text().replace("# components:\n# ", "components:\n")
        files = [shutil.copy(folder / name, example) and name for name in ("ca.crt", "tls.crt", "tls.key")]
        (example / "kustomization.yaml").write_text(f"{text}  - name: shopsweep-tls\n    files: {files}\n")
    shell(f"kubectl kustomize k8s/overlays/{overlay} > all.yaml; kubernetes-validate --strict all.yaml")
    return {
        (it["kind"], it["metadata"]["name"]): it
        for it in yaml.safe_load_all((folder / "all.yaml").read_text())
    }


class Kubelet:
    """Starts a Job's container as a process. Only mount points and addresses are changed."""

    def __init__(self, objects, folder, environment, stack):
        self.objects, self.folder, self.environment, self.stack = objects, folder, environment, stack
        self.ports = dict(zip(("7700", "7701", "7702"), free_ports(3), strict=True))
        self.pods = 0

    def data(self, kind, name):
        data = self.objects[kind, name]["data"]
        return (
            {key: base64.b64decode(value).decode() for key, value in data.items()}
            if kind == "Secret"
            else data
        )

    def mount(self, root, pod, container):
        for mount in container["volumeMounts"]:
            [volume] = [volume for volume in pod["volumes"] if volume["name"] == mount["name"]]
            files = self.data("ConfigMap", volume["configMap"]["name"]) if "configMap" in volume else {}
            if secret := volume.get("secret"):
                files = self.data("Secret", secret["secretName"])
                files = {it["path"]: files[it["key"]] for it in secret.get("items", [])} or files
            place = root / mount["mountPath"].lstrip("/")
            place.mkdir(parents=True)
            for name, content in files.items():
                (place / name).write_text(content)

    def start(self, job, **given):
        self.pods += 1
        pod, root = self.objects["Job", job]["spec"]["template"]["spec"], self.folder / f"pod{self.pods}"
        [container] = pod["containers"]
        self.mount(root, pod, container)
        variables = dict(given)
        for source in container["envFrom"]:
            [(reference, target)] = source.items()
            variables |= self.data(
                {"configMapRef": "ConfigMap", "secretRef": "Secret"}[reference], target["name"]
            )
        variables |= {variable["name"]: variable["value"] for variable in container["env"]}

        def localise(text):
            text = re.sub(r"\$\((\w+)\)", lambda name: variables[name[1]], text)
            hosts = [r"0\.0\.0\.0", *(name for kind, name in self.objects if kind == "Service")]
            text = re.sub(rf"(?:{'|'.join(hosts)}):(\d+)", lambda it: f"127.0.0.1:{self.ports[it[1]]}", text)
            assert "0.0.0.0" not in text and "shopsweep-coordinator" not in text
            return re.sub(r"(^|=)/", rf"\1{root}/", text)

        environment = self.environment | {name: localise(value) for name, value in variables.items()}
        command = ["shopsweep", *map(localise, container["args"])]
        return self.stack.enter_context(running(command, cwd=root, env=environment))


def assert_store_equals_a_local_run(shell, s3):
    shell("shopsweep run k8s/overlays/example/sweep.toml --out local")
    stores = ("local", "s3://my-bucket/sweeps/example")
    exports = (shell(f"shopsweep export {store} --format json", AWS_ENDPOINT=s3, **KEYS) for store in stores)
    local, remote = (sorted((row["cell_id"], row["digest"]) for row in json.loads(text)) for text in exports)
    assert remote == local != []


def test_the_example_runs_a_sweep_over_tls_and_a_late_worker_ends(shell, tmp_path, environment, s3):
    objects = render(shell, tmp_path, "example", s3, tls=True)
    with contextlib.ExitStack() as stack:
        kubelet = Kubelet(objects, tmp_path, environment, stack)
        pods = [kubelet.start(f"shopsweep-{role}") for role in ("worker", "coordinator", "worker")]
        assert [pod.wait(300) for pod in pods] == [0, 0, 0]
        assert kubelet.start("shopsweep-worker").wait(300) == 0
    assert_store_equals_a_local_run(shell, s3)


def test_a_shard_whose_success_would_end_the_job_first_completes_the_sweep(shell, tmp_path, environment, s3):
    """An older copy of the sharded overlay keeps the base's success policy, and its variable."""
    objects = render(shell, tmp_path, "sharded", s3)
    assert not any(name == "shopsweep-coordinator" for _, name in objects)
    job = objects["Job", "shopsweep-worker"]["spec"]
    [variable] = [it for it in job["template"]["spec"]["containers"][0]["env"] if "TOGETHER" in it["name"]]
    assert "successPolicy" not in job and variable["value"] == "false"
    variable["value"] = "true"
    with contextlib.ExitStack() as stack:
        kubelet = Kubelet(objects, tmp_path, environment, stack)
        assert kubelet.start("shopsweep-worker", JOB_COMPLETION_INDEX="1").wait(300) == 0
    assert_store_equals_a_local_run(shell, s3)


def test_the_command_renders_the_jobs_that_kustomize_does(shell, tmp_path):
    objects = render(shell, tmp_path, "example")
    flags = "--out s3://my-bucket/x --image i:1 --toleration spot --node-selector pool=spot --dry-run"
    shell(f"shopsweep k8s render k8s/overlays/example/sweep.toml {flags} > own.yaml")
    shell("kubernetes-validate --strict own.yaml")
    jobs = [it for it in yaml.safe_load_all((tmp_path / "own.yaml").read_text()) if it["kind"] == "Job"]

    def split(job):
        pod = job["spec"].pop("template")["spec"]
        return job["spec"], pod, pod.pop("containers")[0]

    for job, role in zip(jobs, ("coordinator", "worker"), strict=True):
        pairs = zip(split(job), split(objects["Job", f"shopsweep-{role}"]), strict=True)
        differing = {key for own, theirs in pairs for key in own | theirs if own.get(key) != theirs.get(key)}
        of_the_sweep = {"args", "env", "envFrom", "image", "volumes", "volumeMounts"}
        assert differing - of_the_sweep == {"ttlSecondsAfterFinished", "nodeSelector", "tolerations"}


def test_selectors_ports_and_probes_meet_their_pods(shell, tmp_path):
    objects = render(shell, tmp_path, "example")
    coordinator, worker = (objects["Job", f"shopsweep-{role}"]["spec"] for role in ("coordinator", "worker"))
    labels = [job["template"]["metadata"]["labels"].items() for job in (coordinator, worker)]
    [container] = coordinator["template"]["spec"]["containers"]
    ports = {port["name"]: port["containerPort"] for port in container["ports"]}
    service = objects["Service", "shopsweep-coordinator"]["spec"]
    opening = objects["NetworkPolicy", "shopsweep-coordinator"]["spec"]["ingress"][0]

    assert [service["selector"].items() <= pod for pod in labels] == [True, False]
    assert [opening["from"][0]["podSelector"]["matchLabels"].items() <= pod for pod in labels] == [
        False,
        True,
    ]
    assert all(port["port"] == ports[port["targetPort"]] for port in service["ports"])
    assert f"--listen=0.0.0.0:{opening['ports'][0]['port']}" in container["args"]
    for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
        assert f"--health-listen=0.0.0.0:{container[probe]['grpc']['port']}" in container["args"]
    for job in (coordinator, worker):
        actions = [rule["action"] for rule in job["podFailurePolicy"]["rules"]]
        assert actions == ["FailIndex", "FailIndex", "FailJob"]
        assert job["template"]["spec"]["containers"][0]["securityContext"]["readOnlyRootFilesystem"]
