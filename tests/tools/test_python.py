"""The wheel, installed in this environment: `.ci/run` builds and installs it."""

import doctest
import json
import os
import pickle
import runpy
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import pandas as pd
import polars as pl
import pyjobshop
import pytest
import shopsweep
from conftest import KEYS, ROOT, code_blocks
from shopsweep import Shop, stnu

WORKSHOP = ROOT / "experiments/shops/workshop.csv"
WHEELS = sorted((ROOT / "target/wheels").glob("shopsweep-*.whl"))


def digests(frame):
    return sorted(frame.select("cell_id", "digest").collect().rows())


def test_the_wheel_alone_runs_the_main_job_and_gives_the_binarys_digests(shell, tmp_path):
    assert "abi3" in WHEELS[-1].name and WHEELS[-1].stat().st_size <= 40e6
    assert sum(name.endswith(".so") for name in zipfile.ZipFile(WHEELS[-1]).namelist()) == 1
    shell(f"'{sys.executable}' -m venv fresh; fresh/bin/pip install -q --no-index --no-deps '{WHEELS[-1]}'")
    steps = ["init", "run sweep.toml --out results", "report results"]
    for step in steps:
        command = [tmp_path / "fresh/bin/shopsweep", *step.split()]
        subprocess.run(command, cwd=tmp_path, env={"PATH": "/nowhere"}, check=True)
    shell("shopsweep run sweep.toml --out by-binary")
    assert (tmp_path / "results/report/index.html").exists()
    assert digests(shopsweep.scan(tmp_path / "results")) == digests(shopsweep.scan(tmp_path / "by-binary"))


def test_a_cell_has_the_commands_columns_its_plan_and_its_runs(shell):
    result = shopsweep.cell(WORKSHOP, alpha=0.1 + 0.2, delta=30, w_t=5)
    printed = json.loads(shell(f"shopsweep cell '{WORKSHOP}' --alpha 0.3 --delta 30 --w-t 5 --json"))
    assert all(getattr(result, name) == value for name, value in printed.items() if "_ms" not in name)
    assert result.plan["end"].max() == result.plan_makespan
    assert result.job_ends().max(axis=1).mean() == pytest.approx(result.makespan_mean)
    assert max(step["end"] for step in result.trace(3)) == result.job_ends()[3].max()
    assert "<svg" in result._repr_html_()
    given = shopsweep.cell(result.shop, alpha=0.3, delta=30, w_t=5, given_plan=result.plan.to_pandas())
    assert (given.job_p_tardy, given.given_plan) == (result.job_p_tardy, "given")


def test_the_typed_fields_and_defaults_are_the_engines(shell):
    source = runpy.run_path(str(ROOT / "scripts/write_fields.py"))["source"]()
    assert source == (ROOT / "python/shopsweep/_fields.py").read_text()
    assert (
        Shop.generate().hash
        == json.loads(shell("shopsweep generate --out s.fjs; shopsweep inspect s.fjs --json"))[
            "instance_hash"
        ]
    )


@pytest.mark.parametrize("read", [pl.read_csv, pd.read_csv])
def test_a_frame_is_the_same_shop_as_its_file(read):
    for file in (WORKSHOP, ROOT / "experiments/shops/bioreactor.csv"):
        assert Shop.from_frame(read(file)).hash == Shop.read(file).hash


@pytest.mark.filterwarnings("ignore::shopsweep.ShopsweepWarning")
def test_a_frame_may_hold_dates_and_durations():
    frame = pd.DataFrame(
        {"job": ["a"], "machine": ["m"], "operation": [1], "duration": pd.to_timedelta(["90min"])}
    )
    frame["release"], frame["deadline"] = (
        pd.to_datetime(["2026-03-02 08:00"]),
        pd.to_datetime(["2026-03-02 09:00"]),
    )
    for same in (frame, pl.from_pandas(frame)):
        assert shopsweep.cell(Shop.from_frame(same), alpha=0, delta=0).delta_critical == 30


def test_pyjobshops_plan_is_judged_although_its_tasks_are_in_another_order():
    model = pyjobshop.Model()
    machines, jobs = [model.add_machine() for _ in range(2)], [model.add_job() for _ in range(2)]
    lasts, firsts = ([model.add_task(job) for job in jobs] for _ in range(2))
    for at, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        model.add_mode(first, machines[0], 3 + at)
        model.add_mode(last, machines[1], 9 - 4 * at)
        model.add_end_before_start(first, last)
    solved = model.solve(display=False, num_workers=1)
    result = shopsweep.cell(Shop.from_pyjobshop(model.data()), alpha=0, delta=0, given_plan=solved.best)
    assert result.plan_makespan == solved.objective == 17
    model.add_consumable(2)
    with pytest.raises(shopsweep.InputError, match="(?i)consumable"):
        Shop.from_pyjobshop(model)


def test_a_dict_is_a_sweep_and_its_store_is_compared_reported_and_rerun(tmp_path, capsys):
    shops = [Shop.generate(jobs=4, seed=seed) for seed in (1, 2)]
    sweep = {"instance": shops, "alpha": 0.3, "grid": [{"delta": range(0, 30, 10), "w_t": [0, 5]}]}
    assert shopsweep.run(sweep, out=tmp_path, progress=True).cells_computed == 12
    assert "12/12" in capsys.readouterr().err
    assert shopsweep.run(sweep, out=tmp_path).cells_computed == 0
    row = (
        shopsweep.scan(tmp_path).filter(instance=shops[1].name, delta=10, w_t=5).collect().row(0, named=True)
    )
    assert (
        shopsweep.rerun(tmp_path, row["cell_id"]).digest
        == shopsweep.cell(shops[1], alpha=0.3, delta=10, w_t=5).digest
        == row["digest"]
    )
    assert shopsweep.compare(tmp_path, "w_t", where="delta>0")["pairs"].to_list() == [4]
    assert shopsweep.report(tmp_path, pareto=("makespan_mean", "p_tardy")).page.exists()


def test_a_cloud_store_and_an_old_one_scan_with_every_column(s3, tmp_path, monkeypatch):
    for name, value in (KEYS | {"AWS_ENDPOINT": s3, "AWS_EC2_METADATA_DISABLED": "true"}).items():
        monkeypatch.setenv(name, value)
    sweep = {"instance": WORKSHOP, "alpha": 0.2, "delta": range(40), "w_t": 1, "effort": 0.01, "tasks": 40}
    for store in ("s3://my-bucket/python", tmp_path / "local"):
        shopsweep.run(sweep, out=store)
    cloud = shopsweep.scan("s3://my-bucket/python")
    assert digests(cloud) == digests(shopsweep.scan(tmp_path / "local"))
    assert cloud.filter(pl.col("delta") < 3).collect().height == cloud.head(3).collect().height == 3
    old = shutil.copytree(ROOT / "tests/fixtures/format-1/store", tmp_path / "old")
    assert shopsweep.scan(old).select(pl.sum("w_m")).collect().item() == 24


def test_shops_and_results_survive_pickling():
    with pytest.warns(shopsweep.ShopsweepWarning):
        shop = Shop.read(ROOT / "experiments/shops/orders.csv", resolution=0.25, shift="Mon-Fri 08:00-16:00")
    result = shopsweep.cell(shop, alpha=0.3, delta=0, w_t=1, effort=0.05)
    again = pickle.loads(pickle.dumps(result))
    assert again.to_dict() == result.to_dict() and again.shop.hash == shop.hash
    assert (again.job_ends() == result.job_ends()).all() and again._repr_html_() == result._repr_html_()
    unplanned = shopsweep.cell(WORKSHOP, alpha=0.2, delta=-5, deadlines="hard")
    assert pickle.loads(pickle.dumps(unplanned)).status == "infeasible"


def test_the_dispatcher_follows_a_traced_run():
    result = shopsweep.cell(WORKSHOP, alpha=0.3, delta=200)
    steps, dispatcher = result.trace(), shopsweep.Dispatcher(result)
    with pytest.raises(shopsweep.InputError, match="no operation"):
        dispatcher.send(0, "finished", op="nothing/1")
    decisions = list(dispatcher.opening)
    for step in sorted(steps, key=lambda step: step["end"]):
        decisions += dispatcher.send(step["end"], "finished", op=step["op"])
    assert {it["op"]: it["time"] for it in decisions if it["decision"] == "start"} == {
        it["op"]: it["time"] for it in steps
    }
    assert decisions[-1]["decision"] == "done" and decisions[-1]["guaranteed"]


def test_a_network_is_checked_explained_saved_and_executed(tmp_path):
    needed = shopsweep.calibrate(WORKSHOP, alpha=0.3).delta_critical
    tight, enough = (
        shopsweep.cell(WORKSHOP, alpha=0.3, delta=delta).network() for delta in (needed - 1, needed)
    )
    assert tight.conflict() and enough.is_dc() and enough.simulate(50)["violations"] == 0
    tight.write(tmp_path / "tight.stnu")
    assert not stnu.Network.read(tmp_path / "tight.stnu").is_dc()
    with pytest.raises(shopsweep.InputError, match="not DC"):
        tight.simulate()
    with pytest.raises(shopsweep.InputError, match="keep it between"):
        enough.execute({end: upper + 1 for _, _, upper, end in enough.links})


def test_bad_input_and_even_a_panic_are_exceptions(tmp_path):
    (tmp_path / "bad.csv").write_text("job,operation,machine,duration\na,1,m,soon\n")
    with pytest.raises(ValueError, match="bad.csv:2"):
        Shop.read(tmp_path / "bad.csv")
    with pytest.raises(shopsweep.InputError, match="did you mean `w_t`"):
        shopsweep.cell(WORKSHOP, alpha=0.1, delta=0, w_tt=1)
    with pytest.raises(shopsweep.Error, match="defect"):
        stnu.Network()._native.add_edge(7, 8, 0)


@pytest.mark.parametrize(
    "call", ["run(sweep, out='store', threads=1)", "cell(shop, alpha=0.2, delta=0, w_t=1, effort=9999)"]
)
def test_ctrl_c_interrupts_and_leaves_a_store_that_resumes(call, tmp_path, shell):
    script = f"""
import pathlib, shopsweep, time
shop = shopsweep.Shop.generate(jobs=12, machines=4, ops=4)
sweep = dict(instance=shop, alpha=0.2, delta=range(40), w_e=1, w_t=3, tasks=40)
try:
    print("ready", flush=True)
    shopsweep.{call}
except KeyboardInterrupt:
    print("resumed", shopsweep.run(sweep, out="store").cells_computed)
    tasks = pathlib.Path("/proc/self/task")
    while sum(open(task / "stat").read().split()[2] == "R" for task in tasks.iterdir()) > 1:
        time.sleep(0.05)  # A search that went on would keep a second thread running.
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, stdout=subprocess.PIPE, text=True
    ) as python:
        assert python.stdout.readline() == "ready\n"
        while not ("cell(" in call or list(tmp_path.glob("store/cells/*"))):
            time.sleep(0.01)
        time.sleep(0.1)
        python.send_signal(signal.SIGINT)
        computed = int(python.communicate(timeout=300)[0].split()[1])
    assert computed == 40 if "cell(" in call else 0 < computed < 40
    shell("shopsweep status store --verify")


def test_a_time_limit_gives_an_effort_that_repeats_the_cell():
    shop, settings = Shop.generate(jobs=20, machines=8, ops=8), {"alpha": 0.2, "delta": 0, "w_t": 5}
    limited = shopsweep.cell(shop, time_limit=0.3, **settings)
    assert limited.digest == shopsweep.cell(shop, effort=limited.effort, threads=1, **settings).digest
    for wrong in ({"threads": 0}, {"time_limit": -1}, {"time_limit": 1, "effort": 1}):
        with pytest.raises(shopsweep.InputError):
            shopsweep.cell(shop, **wrong, **settings)


def test_the_documented_code_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [doctest.testmod(module).failed for module in (shopsweep, shopsweep._model, stnu)] == [0, 0, 0]
    for page in ("README.md", "docs/python.md"):
        exec("\n".join(code_blocks(page, "python")), {})


@pytest.mark.parametrize(
    "example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: Path(path).name
)
def test_the_examples_run(example, tmp_path):
    quick = ["--seeds", "1"] if example.name == "tune.py" else []
    options = {"cwd": tmp_path, "env": os.environ | {"MPLBACKEND": "agg"}, "text": True}
    assert subprocess.run(
        [sys.executable, example, *quick], check=True, stdout=subprocess.PIPE, **options
    ).stdout


FORKING = """
import multiprocessing, os, shopsweep

shop = shopsweep.Shop.generate(jobs=3, machines=2, ops=2)
sweep = {"instance": shop, "alpha": [0.1, 0.3], "delta": 5, "w_t": [0, 5], "seed": [1, 2]}
dispatcher = shopsweep.Dispatcher(shopsweep.cell(shop, alpha=0.1, delta=5))

def everything():
    store = f"results-{os.getpid()}"
    shopsweep.run(sweep, out=store)
    shopsweep.compare(store, on="w_t", where="alpha>=0.2")
    shopsweep.report(store, where="alpha>=0.2")
    shopsweep.calibrate(shop, alpha=0.1, effort=0.05, confidence=0.9)
    dispatcher.send(1, "tick")

everything()
child = multiprocessing.get_context("fork").Process(target=everything, daemon=True)
child.start()
child.join(120)
print(child.exitcode)
"""


def test_a_forked_child_can_do_all_that_its_parent_did(shell, tmp_path):
    (tmp_path / "forking.py").write_text(FORKING)
    assert shell(f"'{sys.executable}' forking.py").split()[-1] == "0"
