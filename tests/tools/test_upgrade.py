"""Other programs can scan a store of the first release before, during and after its upgrade."""

import shutil
import subprocess
import time

import duckdb
import polars as pl
from conftest import ROOT


def extended_first_store(folder):
    shutil.rmtree(folder / "store", ignore_errors=True)
    shutil.copytree(ROOT / "tests/fixtures/format-1", folder, dirs_exist_ok=True)
    sweep = folder / "sweep.toml"
    sweep.write_text("w_m = [1, 2]\n" + sweep.read_text())


def digests(folder):
    files = f"{folder}/store/cells/*.parquet"
    by_polars = pl.scan_parquet(files).collect()
    by_duckdb = duckdb.sql(f"select * from '{files}'").fetchall()
    assert len(by_duckdb) == by_polars.height
    return dict(by_polars.select("cell_id", "digest").rows())


def test_a_kill_at_any_moment_leaves_a_store_that_scans_and_resumes(shell, environment, tmp_path):
    extended_first_store(tmp_path)
    before = digests(tmp_path)
    command = ["shopsweep", "run", "sweep.toml", "--out", "store"]
    for milliseconds in (0, 0.3, 0.6, 1, 2, 3, 5, 8, 13, 21, 34):
        extended_first_store(tmp_path)
        with subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.PIPE) as run:
            assert b"adding the new columns" in run.stderr.readline()
            time.sleep(milliseconds / 1000)
            run.kill()
        assert digests(tmp_path).items() >= before.items()
        shell(" ".join(command))
        after = digests(tmp_path)
        assert len(after) == 2 * len(before) and after.items() >= before.items()
    weights = pl.scan_parquet(f"{tmp_path}/store/cells/*.parquet").select("w_m").collect()
    assert sorted(weights["w_m"].value_counts().rows()) == [(1, 24), (2, 24)]
