"""What the Python package costs beside Rust, and what a second thread gains."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import shopsweep

from .cluster import solve_seconds
from .measure import cargo_bench, header, row

CELLS = 5000
ROUNDS = 3


def milliseconds_per_cell() -> float:
    shop = shopsweep.Shop.generate()
    shopsweep.cell(shop, alpha=0.3, delta=0)
    start = time.perf_counter()
    for delta in range(CELLS):
        shopsweep.cell(shop, alpha=0.3, delta=delta)
    return (time.perf_counter() - start) * 1e3 / CELLS


def seconds_on(threads: int) -> float:
    shop, start = shopsweep.Shop.generate(jobs=15, ops=8), time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda delta: shopsweep.cell(shop, alpha=0.3, delta=delta, w_t=5), range(20)))
    return time.perf_counter() - start


def run() -> None:
    header("Measure", "Result")
    rust, python = (
        min(cargo_bench("cell") for _ in range(ROUNDS)),
        min(milliseconds_per_cell() for _ in range(ROUNDS)),
    )
    row("A cell on a plan at hand", f"{python:.3f} ms from Python, {rust:.3f} ms from Rust")
    gain = statistics.median(seconds_on(1) / seconds_on(2) for _ in range(ROUNDS))
    ceiling = statistics.median(2 * solve_seconds(1) / solve_seconds(2) for _ in range(ROUNDS))
    row("Two threads against one", f"{gain:.2f}× as fast; two unrelated processes gain {ceiling:.2f}×")
