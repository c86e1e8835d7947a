"""Whole commands at large sizes: their time and their peak memory."""

import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

import polars as pl

from .measure import BINARY, Measurement, address_of, header, row, shopsweep

GRID = """
instance.generate = {{ jobs = [4, 10], seed = [1, 2, 3, 4, 5] }}
alpha = {{ from = 0.02, to = 2, step = 0.02 }}
delta = {{ from = 0, to = 495, step = 5 }}
bounds = ["assigned", "envelope"]
seed = {{ from = 1, to = {seeds}, step = 1 }}
runs = 100
"""


def show(name: str, run: Measurement, note: str = "") -> None:
    row(name, f"{run.seconds:.2f}", f"{run.megabytes:.0f}", note)


def paper(folder: Path) -> None:
    show("`run paper.toml`", shopsweep("run", "experiments/paper.toml", "--out", folder / "paper"))
    show("`report` on it", shopsweep("report", folder / "paper"))
    run = shopsweep("run", "experiments/paper-full.toml", "--out", folder / "full")
    total = shopsweep("summary", folder / "full", "--by", "bounds", "--mean", "solve_ms", "--json").json()[0]
    solving = total["cells"] * total["solve_ms"] / 1000
    show("`run paper-full.toml`", run, f"{total['cells']:,} cells; {solving:.0f} s in the solver")


def large_shops(folder: Path) -> None:
    cell = ["--alpha", 0.3, "--delta", 500, "--json"]
    run = shopsweep("cell", "ta71", *cell)
    show("`cell ta71`, 2,000 operations", run, f"makespan {run.json()['objective']}, {run.json()['status']}")
    for jobs in (100, 1000):
        shopsweep("generate", "--jobs", jobs, "--machines", 20, "--ops", 10, "--out", folder / f"{jobs}.fjs")
    for name, weights in (("no weights", []), ("weights (5, 20)", ["--w-e", 5, "--w-t", 20])):
        small, large = (shopsweep("cell", folder / f"{jobs}.fjs", *cell, *weights) for jobs in (100, 1000))
        growth = f"{large.seconds / small.seconds:.1f}× time, {large.megabytes / small.megabytes:.1f}× memory"
        show(f"`cell`, 10,000 operations, {name}", large, f"against 1,000: {growth}")


def million(folder: Path) -> None:
    sweep, store = folder / "million.toml", folder / "million"
    sweep.write_text(GRID.format(seeds=5))
    run = shopsweep("run", sweep, "--out", store)
    show("`run`, a million cells", run, f"{len(list(store.glob('*/*')))} files")
    show("The same again, to resume", shopsweep("run", sweep, "--out", store))


def ten_million(folder: Path) -> None:
    sweep = folder / "huge.toml"
    sweep.write_text(GRID.format(seeds=50))
    show("`run --dry-run`, 10 million cells", shopsweep("run", sweep, "--dry-run"))
    command = [
        str(BINARY),
        "coordinator",
        str(sweep),
        "--out",
        str(folder / "huge"),
        "--listen",
        "127.0.0.1:0",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as coordinator:
        run = shopsweep("worker", "--coordinator", address_of(coordinator))
        status = Path(f"/proc/{coordinator.pid}/status").read_text()
        peak = int(status.split("VmHWM:")[1].split()[0]) / 1024
        coordinator.communicate()
    show("A `worker` for all of them", run, f"the coordinator peaks at {peak:.0f} MB")


def polars_summary(store: Path) -> float:
    """The seconds that Python's Polars takes for the table of `summary`."""
    start, dc = time.perf_counter(), pl.col("dc")
    counts = (pl.len(), pl.count("plan_makespan").alias("planned"), pl.count("p_tardy").alias("simulated"))
    means = pl.mean("plan_makespan", "makespan_mean", "makespan_p95", "p_tardy")
    groups = pl.scan_parquet(store / "cells/*.parquet").group_by("instance", "alpha")
    groups.agg(*counts, dc.sum(), pl.col("delta").filter(dc).min(), means).sort("instance", "alpha").collect()
    return time.perf_counter() - start


def change_of_view(store: Path) -> float:
    """The most seconds that `serve` takes for a page after its first."""
    command = [str(BINARY), "--quiet", "serve", str(store), "--listen", "127.0.0.1:0"]
    views = ["", "kind=map", "result=makespan_mean", "y=bounds", "x=alpha&y=instance", "compare=bounds"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        url, seconds = server.stdout.readline().strip(), []
        for view in views:
            start = time.perf_counter()
            urllib.request.urlopen(f"{url}?{view}").read()
            seconds.append(time.perf_counter() - start)
        server.terminate()
    return max(seconds[1:])


def analysis(*stores: Path) -> None:
    header("On a store of", "A million cells", "10 million")
    for command, *flags in (["summary"], ["compare", "--on", "bounds"], ["report"]):
        runs = [shopsweep(command, store, *flags) for store in stores]
        row(f"`{command}`", *(f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in runs))
    row("Python's Polars, for that summary", *(f"{polars_summary(store):.1f} s" for store in stores))
    row("A change of view in `serve`", *(f"{change_of_view(store):.1f} s" for store in stores))


def run() -> None:
    header("Command", "Seconds", "Peak MB", "")
    with tempfile.TemporaryDirectory() as folder:
        for part in (paper, large_shops, million, ten_million):
            part(Path(folder))
        analysis(Path(folder, "million"), Path(folder, "huge"))
