"""The coordinator's overhead beside Dask's, and the gain from a second worker. All on loopback."""

import json
import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import distributed

from .measure import BINARY, address_of, cargo_bench, header, row, shopsweep

DASK_TASKS = 20_000
ROUNDS = 3
SWEEP = """
instance.generate = { jobs = 15, machines = 6, ops = 8 }
alpha = 0.3
delta = { from = 1, to = 100, step = 1 }
w_e = 1
w_t = 5
"""


def nothing(number: int) -> int:
    return number


def dask_tasks_per_second() -> float:
    dask: Any = distributed
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        dask.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        dask.Client(cluster) as client,
    ):
        dask.wait(client.map(nothing, range(-100, 0)))
        start = time.perf_counter()
        dask.wait(client.map(nothing, range(DASK_TASKS)))
        return DASK_TASKS / (time.perf_counter() - start)


def sweep_seconds(workers: int) -> float:
    """The coordinator's time from its start to the sweep's end."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sweep.toml").write_text(SWEEP)
        command = [
            str(BINARY),
            "coordinator",
            "sweep.toml",
            "--out",
            "store",
            "--listen",
            "127.0.0.1:0",
            "--json",
        ]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, cwd=folder, stdout=pipe, stderr=pipe, text=True) as coordinator:
            url = address_of(coordinator)
            work = [str(BINARY), "worker", "--quiet", "--threads", "1", "--coordinator", url]
            for worker in [subprocess.Popen(work) for _ in range(workers)]:
                worker.wait()
            return float(json.loads(coordinator.communicate()[0])["seconds"])


def solve_seconds(copies: int) -> float:
    """The time for copies of one long solve that share nothing but the machine."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [str(BINARY), "generate", "--jobs", "15", "--ops", "8", "--out", "a"], cwd=folder, check=True
        )
        flags = ["--alpha", "0", "--delta", "9", "--w-e", "1", "--w-t", "5", "--effort", "30"]
        start = time.perf_counter()
        command = [str(BINARY), "cell", "a", *flags]
        for copy in [subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) for _ in range(copies)]:
            copy.wait()
        return time.perf_counter() - start


def run() -> None:
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    ours, theirs = cargo_bench("leases")["tasks_per_second"], dask_tasks_per_second()
    header("Measure", "Result")
    row("shopsweep, empty tasks from 1,000 simulated workers", f"{ours:,.0f} a second")
    row("Dask, empty tasks on 2 workers", f"{theirs:,.0f} a second ({ours / theirs:.0f}× fewer)")
    gain = statistics.median(sweep_seconds(1) / sweep_seconds(2) for _ in range(ROUNDS))
    row("Two one-thread workers against one", f"{gain:.2f}× as fast")
    ceiling = statistics.median(2 * solve_seconds(1) / solve_seconds(2) for _ in range(ROUNDS))
    row("Two unrelated solves against one, the machine's ceiling", f"{ceiling:.2f}× the throughput")


def fleet() -> None:
    header("Measure", "Result")
    crowd = cargo_bench("crowd")
    row(
        "Workers held, from a soft limit of 1,024 files",
        f"{crowd['workers']:,}, with {crowd['leases_lost']} leases lost",
    )
    row(f"The slowest of {crowd['probes']} health probes meanwhile", f"{crowd['slowest_probe_ms']:.0f} ms")
    large = cargo_bench("fleet")
    row(
        f"Simulated use of 10,000 cores on {large['cpu_hours']:,.0f} CPU-hours in {large['tasks']:,} tasks",
        f"{large['use']:.1%}",
    )
    for name in ("paper-full", "scaling"):
        sweep = f"experiments/{name}.toml"
        estimate = shopsweep("run", sweep, "--dry-run", "--cores", 1, "--json").json()["cpu_seconds"]
        with tempfile.TemporaryDirectory() as folder:
            spent = shopsweep("run", sweep, "--out", folder, "--json").cpu_seconds
        row(f"`--dry-run`'s CPU time for `{name}.toml`", f"{estimate:.0f} s, against {spent:.0f} s measured")
