"""Whole commands at large sizes: their time and their peak memory."""

import subprocess
import tempfile
from pathlib import Path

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
    show("`summary` on it", shopsweep("summary", store))
    show("`compare` on it", shopsweep("compare", store, "--on", "bounds"))
    run = shopsweep("report", store)
    show("`report` on it", run, f"the page has {Path(run.output).stat().st_size / 1e6:.1f} MB")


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


def run() -> None:
    header("Command", "Seconds", "Peak MB", "")
    with tempfile.TemporaryDirectory() as folder:
        for part in (paper, large_shops, million, ten_million):
            part(Path(folder))
