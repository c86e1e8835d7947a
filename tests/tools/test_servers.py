"""Azure's emulator, the manual's certificate, and the image."""

import base64
import contextlib
import email.utils
import hmac
import http.client
import json
import subprocess

from conftest import KEYS, ROOT, code_blocks, free_ports, running

SWEEP = "instance.generate.jobs = 5\nalpha = 0.2\ndelta = [0, 10, 20, 30]\nw_t = [1, 5]\ntasks = 4\n"
# Microsoft publishes this account and key for its emulator.
ACCOUNT = "devstoreaccount1"
ACCOUNT_KEY = "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw=="


def assert_equals_a_local_run(shell, store, **variables):
    shell("shopsweep run sweep.toml --out local")
    exports = (shell(f"shopsweep export {it} --format json", **variables) for it in ("local", store))
    local, remote = (sorted((row["cell_id"], row["digest"]) for row in json.loads(text)) for text in exports)
    assert remote == local != []


def create_container(port, name):
    headers = {"x-ms-date": email.utils.formatdate(usegmt=True), "x-ms-version": "2023-11-03"}
    lines = ["PUT", *[""] * 11, *(f"{key}:{value}" for key, value in headers.items())]
    signed = "\n".join([*lines, f"/{ACCOUNT}/{ACCOUNT}/{name}", "restype:container"])
    signature = hmac.digest(base64.b64decode(ACCOUNT_KEY), signed.encode(), "sha256")
    headers["Authorization"] = f"SharedKey {ACCOUNT}:{base64.b64encode(signature).decode()}"
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as link:
        link.request("PUT", f"/{ACCOUNT}/{name}?restype=container", headers=headers)
        assert link.getresponse().status == 201


def test_a_sweep_runs_and_resumes_on_azure(shell, tmp_path):
    [port], main = free_ports(1), ROOT / "target/ci-node/node_modules/azurite/dist/src/blob/main.js"
    flags = ["--disableTelemetry", "--inMemoryPersistence", "--skipApiVersionCheck", "--silent"]
    command = ["node", main, "--blobHost", "127.0.0.1", "--blobPort", str(port), *flags]
    azure = {"AZURE_STORAGE_USE_EMULATOR": "true", "AZURITE_BLOB_STORAGE_URL": f"http://127.0.0.1:{port}"}
    (tmp_path / "sweep.toml").write_text(SWEEP)
    with running(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        assert any("listens" in line for line in server.stdout)
        create_container(port, "sweeps")
        runs = [
            json.loads(shell("shopsweep run sweep.toml --out az://sweeps/x --json", **azure))
            for _ in range(2)
        ]
        assert [run["cells_computed"] for run in runs] == [8, 0]
        shell("shopsweep status az://sweeps/x --verify", **azure)
        assert_equals_a_local_run(shell, "az://sweeps/x", **azure)


def test_the_manuals_certificate_works_and_a_plain_one_gets_the_recipe(shell, tmp_path, environment):
    [recipe] = [block for block in code_blocks("docs/cluster.md", "sh") if "openssl req" in block]
    shell(recipe.replace("coordinator-host", "localhost"))
    shell("openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout plain.key -out plain.crt")
    (tmp_path / "sweep.toml").write_text(SWEEP)
    options = {"cwd": tmp_path, "env": environment, "text": True, "stderr": subprocess.PIPE}
    for name, code, words in (("plain", 2, "CA:FALSE"), ("tls", 0, "done")):
        [port] = free_ports(1)
        serve = f"coordinator sweep.toml --out {name} --listen 127.0.0.1:{port} "
        serve += f"--tls-cert {name}.crt --tls-key {name}.key"
        with running(["shopsweep", *serve.split()], **options):
            work = f"worker --coordinator https://localhost:{port} --tls-ca {name}.crt"
            worker = subprocess.run(["shopsweep", *work.split()], timeout=300, **options)
        assert (worker.returncode, words in worker.stderr) == (code, True), worker.stderr


def test_the_image_runs_a_cluster_as_nobody_on_a_read_only_root(shell, tmp_path, tmp_path_factory, s3):
    # Podman refuses a long path here.
    short = tmp_path_factory.mktemp("r")
    podman = f"podman --root {tmp_path}/images --runroot {short} --storage-driver vfs --events-backend none"
    shell(f"ENGINE='{podman}' '{ROOT}/scripts/image' shopsweep:test \"$(command -v shopsweep)\"")
    [image] = json.loads(shell(f"{podman} image inspect shopsweep:test"))
    shell(f"mkdir root; {podman} export $({podman} create --network none shopsweep:test) | tar -x -C root")
    assert image["Config"]["User"] == "65532:65532" and not (tmp_path / "root/bin/sh").exists()
    # A container runtime provides these.
    shell("mkdir -p root/proc root/dev; echo 127.0.0.1 localhost > root/etc/hosts")
    for folder in (tmp_path, tmp_path / "root"):
        (folder / "sweep.toml").write_text(SWEEP)

    [port] = free_ports(1)
    box = ["bwrap", "--die-with-parent", "--unshare-user", "--uid", "65532", "--gid", "65532"]
    box += [
        "--ro-bind",
        tmp_path / "root",
        "/",
        "--dev",
        "/dev",
        "--chdir",
        "/",
        *image["Config"]["Entrypoint"],
    ]
    variables = KEYS | {
        "AWS_ENDPOINT": s3.replace("127.0.0.1", "localhost"),
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    roles = [f"coordinator sweep.toml --out s3://my-bucket/image --listen 127.0.0.1:{port}"]
    roles += [
        f"worker --coordinator http://localhost:{port} --store s3://my-bucket/image --sweep sweep.toml"
    ] * 2
    with contextlib.ExitStack() as stack:
        pods = [stack.enter_context(running([*box, *role.split()], env=variables)) for role in roles]
        assert [pod.wait(300) for pod in pods] == [0, 0, 0]
    assert_equals_a_local_run(shell, "s3://my-bucket/image", **variables)
