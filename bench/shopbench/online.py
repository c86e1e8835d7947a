"""Deciding online, and the ground between the mean and the worst case."""

import csv
import json
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .measure import SHARED, header, row, shopsweep
from .orders import BOOKS, book

EFFORT = 4
SAFELY_REPLANNED = ("mk01", "mk02", "mk04", "mk05", "mk07", "kacem4")


def cell(shop: object, **settings: object) -> Any:
    settings = {"delta": 0, "threads": 1, **settings}
    flags = [word for name, value in settings.items() for word in (f"--{name.replace('_', '-')}", value)]
    return shopsweep("cell", shop, *flags, "--json").json()


def generated(folder: Path, jobs: int, machines: int, ops: int, flexibility: float, seed: int = 1) -> Path:
    path = folder / f"{jobs}-{machines}-{ops}-{seed}.json"
    size = ["--jobs", jobs, "--machines", machines, "--ops", ops, "--flexibility", flexibility]
    shopsweep("generate", *size, "--seed", seed, "--out", path)
    return path


def order_books(folder: Path, pool: ThreadPoolExecutor) -> None:
    def costs(operations: int, alpha: float, seed: int) -> list[float]:
        path = folder / f"book-{operations}-{alpha}-{seed}.json"
        path.write_text(json.dumps(book(operations, seed)))
        common = {"alpha": alpha, "w_m": 0, "effort": EFFORT, "plan_for": "scenarios"}
        return [cell(path, dispatch=way, **common)["objective_mean"] for way in ("earliest", "rule", "tuned")]

    header("Operations", "α", "Scenario plan", "`atc`", "`tuned`", "Against the better of those")
    for operations in (240, 800):
        for alpha in (0.3, 0.8):
            books = list(pool.map(costs, [operations] * len(BOOKS), [alpha] * len(BOOKS), BOOKS))
            means = [f"{statistics.fmean(column):.0f}" for column in zip(*books, strict=True)]
            row(
                operations,
                alpha,
                *means,
                ", ".join(f"{tuned / min(others) - 1:+.0%}" for *others, tuned in books),
            )


def stochastic_shops(pool: ThreadPoolExecutor, ways: dict[str, dict[str, str]]) -> None:
    def figures(path: Path, settings: dict[str, str]) -> Any:
        return cell(path, runs=10_000, plan_for="scenarios", **settings)

    with (SHARED / "stochastic/reference.csv").open() as file:
        reference = [entry for entry in csv.DictReader(file) if entry["alns_mean"]]
    shops = [SHARED / "stochastic" / entry["cv_file"] for entry in reference]
    header("Makespan", "Mean", "95th percentile")
    row(
        "Reference",
        *(
            f"{statistics.fmean(float(it[key]) for it in reference):.1f}"
            for key in ("alns_mean", "alns_var95")
        ),
    )
    for name, settings in ways.items():
        cells = list(pool.map(figures, shops, [settings] * len(shops)))
        row(
            name,
            *(
                f"{statistics.fmean(it[key] for it in cells):.1f}"
                for key in ("makespan_mean", "makespan_p95")
            ),
        )


def safe_replanning(pool: ThreadPoolExecutor) -> None:
    def gain(name: str) -> float:
        common = {"alpha": 0.6, "plan_for": "least_delta", "runs": 50}
        fixed = cell(name, **common)
        safe = cell(name, delta=fixed["delta_critical"], dispatch="safe_replan", **common)
        assert safe["p_tardy"] == 0, "safe replanning was late"
        return float(safe["makespan_mean"] / fixed["makespan_mean"] - 1)

    gains = list(pool.map(gain, SAFELY_REPLANNED))
    header("`safe_replan`", *SAFELY_REPLANNED, "Mean")
    row("Mean makespan", *(f"{gain:+.1%}" for gain in [*gains, statistics.fmean(gains)]))


def speed(folder: Path) -> None:
    path = folder / "book.json"
    path.write_text(json.dumps(book(800, BOOKS[0])))
    header("Seconds", "`atc`", "`fifo`")
    for name, shop, runs in (
        ("500 runs of 800 operations", path, 500),
        ("One run of 100,000 on 100 machines", generated(folder, 2000, 100, 50, 0.03), 1),
    ):
        cells = (
            cell(shop, alpha=0.3, effort=0, runs=runs, dispatch="rule", rule=rule) for rule in ("atc", "fifo")
        )
        row(name, *(f"{it['simulate_ms'] / 1000:.2f}" for it in cells))


def run() -> None:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        speed(Path(folder))
        order_books(Path(folder), pool)
        stochastic_shops(
            pool, {"Scenario plan": {}, "For `var`": {"risk": "var"}, "`tuned`": {"dispatch": "tuned"}}
        )
        safe_replanning(pool)


def middle() -> None:
    def share_of_one_slack(path: Path) -> float:
        found = shopsweep("calibrate", path, "--alpha", 0.3, "--per-job", "--json").json()
        return float(statistics.fmean(found["per_job"]["slacks"]) / found["least_delta"])

    def proved_and_seen(path: Path) -> tuple[float, float]:
        seen = shopsweep("stnu", "simulate", path, "--runs", 10_000, "--json").json()
        return seen["probability"], seen["success"]

    header("Measure", "Result")
    with tempfile.TemporaryDirectory() as name:
        shares = [share_of_one_slack(generated(Path(name), 12, 5, 4, 0.3, seed)) for seed in range(10)]
        row(
            "The mean slack by job against `least_delta`, on ten shops of 12 jobs",
            f"{statistics.fmean(shares):.0%}",
        )
        large = cell(generated(Path(name), 500, 20, 20, 0.1), alpha=0.3, effort=0.05, budget=50)
        row("`delta_budget` for 50 of 10,000 operations", f"{large['dc_ms']:.0f} ms")
    pairs = [proved_and_seen(path) for path in sorted((SHARED / "pstn").glob("STN_*.json"))]
    proved, seen = (f"{statistics.fmean(column):.1%}" for column in zip(*pairs, strict=True))
    row(f"Success on {len(pairs)} of HEATlab's DREAM networks", f"{proved} proved, {seen} simulated")
