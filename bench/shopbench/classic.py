"""The makespan of hard and of very large job shops, beside the published results of OptalCP."""

import csv
import statistics
from concurrent.futures import ThreadPoolExecutor

from .measure import SHARED, header, row, shopsweep

SECONDS = 30
FOLDER = SHARED / "makespan"


def gap(reference: dict[str, str]) -> float:
    (file,) = FOLDER.glob(f"*/{reference['instance']}.txt")
    flags = ["--alpha", 0, "--delta", 0, "--runs", 1, "--threads", 1, "--time-limit", SECONDS, "--json"]
    return float(shopsweep("cell", file, *flags).json()["objective"] / int(reference["best_known"]) - 1)


def run() -> None:
    with (FOLDER / "reference.csv").open() as file:
        references = list(csv.DictReader(file))

    def named(start: str) -> list[dict[str, str]]:
        return [reference for reference in references if reference["instance"].startswith(start)]

    sets = {"Taillard": named("ta")[3:80:4], "Demirkol": named("dmu")[3::4], "swv": named("swv")[3::4]}
    sets |= {reference["instance"]: [reference] for reference in named("dct") + named("tai_")}
    header("Shops", f"shopsweep, {SECONDS} s", "OptalCP, 600 s on 4 cores")
    with ThreadPoolExecutor(2) as pool:
        for name, shops in sets.items():
            peer = [int(shop["optalcp"]) / int(shop["best_known"]) - 1 for shop in shops]
            row(name, f"{statistics.fmean(pool.map(gap, shops)):.2%}", f"{statistics.fmean(peer):.2%}")
