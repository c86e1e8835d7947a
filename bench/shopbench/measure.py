"""Runs the binary, measures it, and prints tables."""

import json
import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BINARY = Path(os.environ.get("CARGO_TARGET_DIR", "target"), "release", "shopsweep").resolve()
SHARED = Path(os.environ["SHOPSWEEP_SHARED"])
os.environ["SHOPSWEEP_INSTANCES"] = str(SHARED / "instances")

# A child's peak memory counts that of the process that forked it, so a bare interpreter does the forking.
LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


@dataclass
class Measurement:
    """One run of the binary."""

    output: str
    seconds: float
    cpu_seconds: float
    megabytes: float

    def json(self) -> Any:
        return json.loads(self.output)


def shopsweep(*arguments: object, codes: tuple[int, ...] = (0,)) -> Measurement:
    """Runs a command, which must end with one of `codes`."""
    command = [sys.executable, "-S", "-c", LAUNCHER, str(BINARY), "--quiet", *map(str, arguments)]
    start = time.perf_counter()
    *lines, usage = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    seconds = time.perf_counter() - start
    cpu_seconds, kilobytes, code = usage.split()
    if int(code) not in codes:
        raise RuntimeError(f"shopsweep {arguments} ended with {code}")
    return Measurement("\n".join(lines), seconds, float(cpu_seconds), int(kilobytes) / 1024)


def address_of(coordinator: "subprocess.Popen[str]") -> str:
    """The loopback URL at which a coordinator says that it listens."""
    assert coordinator.stderr
    for line in coordinator.stderr:
        if found := re.search(r"listening on (http://127\.0\.0\.1:\d+)", line):
            return found[1]
    raise RuntimeError("the coordinator ended before it listened")


def cargo_bench(name: str, *arguments: object) -> Any:
    """Runs one of the benchmarks that are written in Rust."""
    command = ["cargo", "bench", "--quiet", "--bench", name, "--", *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def row(*values: object) -> None:
    print("|", " | ".join(map(str, values)), "|", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")
