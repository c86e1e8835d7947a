"""Checks that need other tools: Polars, DuckDB, Chromium, kubectl and more. `.ci/run` installs them."""

import contextlib
import http.client
import os
import re
import socket
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RELEASE = (ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release").resolve()
KEYS = {"AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy-secret"}
QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
def environment(tmp_path):
    """The built binary on the path, an empty home, and no way to download or to ask for cloud credentials."""
    return {
        "PATH": f"{RELEASE}:{os.environ['PATH']}",
        "HOME": str(tmp_path / "home"),
        "SHOPSWEEP_INSTANCES_URL": "offline://mirror",
        "AWS_EC2_METADATA_DISABLED": "true",
    }


@pytest.fixture
def shell(tmp_path, environment):
    """Runs a script in the test's folder, and gives its standard output."""

    def run(script, **variables):
        command = ["bash", "-euo", "pipefail", "-c", script]
        options = {"cwd": tmp_path, "env": environment | variables, "text": True, "timeout": 300}
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout

    return run


def code_blocks(page, language):
    blocks = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    assert blocks, f"{page} has no {language} block"
    return blocks


def free_ports(count):
    with contextlib.ExitStack() as stack:
        return [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)
        ]


@contextlib.contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def answers(port, method, path):
    with (
        contextlib.suppress(OSError),
        contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as link,
    ):
        link.request(method, path)
        return link.getresponse().status < 300
    return False


@pytest.fixture
def s3(tmp_path, environment):
    """The endpoint of a SeaweedFS with the bucket `my-bucket`."""
    ports, folder = free_ports(8), tmp_path / "s3"
    folder.mkdir()
    command = [ROOT / "tests/harness/seaweed.sh", folder, *map(str, ports)]
    with running(command, env=environment | KEYS, stderr=subprocess.DEVNULL) as server:
        give_up = time.monotonic() + 300
        status = (ports[0], "GET", "/status")
        bucket = (ports[1], "POST", "/buckets/my-bucket/")
        room = (ports[2], "GET", "/dir/assign?collection=my-bucket")
        # The first request for room makes the volumes. The master may then refuse writes while it warms up.
        for request in [status, bucket, room, room]:
            while not answers(*request):
                assert server.poll() is None and time.monotonic() < give_up
                time.sleep(0.1)
        yield f"http://127.0.0.1:{ports[0]}"
