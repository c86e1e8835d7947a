"""The library as a newcomer uses it, with pandas, NumPy and matplotlib at hand."""

import inspect
import json
import pickle
import typing

import numpy as np
import pandas as pd
import polars as pl
import pytest
import shopsweep
from conftest import ROOT
from matplotlib.figure import Figure
from shopsweep import InputError, Model, Shop, ShopsweepWarning

pytestmark = pytest.mark.filterwarnings("ignore::shopsweep.ShopsweepWarning")
WORKSHOP = ROOT / "experiments/shops/workshop.csv"


def routes(**columns):
    usual = {"job": ["a", "b"], "operation": ["x", "x"], "machine": ["saw", "mill"], "duration": [3, 4]}
    return pd.DataFrame(usual | columns)


@pytest.mark.parametrize("kind", [list, tuple, np.array, frozenset, pd.Series])
def test_any_collection_of_machines_is_a_choice(kind):
    frame = routes(machine=pd.Series([kind(["mill", "saw"]), kind(["press"])]))
    shop = Shop.from_frame(frame)
    assert sorted(shop.machines) == ["mill", "press", "saw"] and shop.n_ops == 2
    assert shop.to_frame()["job"].to_list() == ["a", "a", "b"]


def test_a_list_under_after_is_waited_for_and_one_that_cannot_be_read_is_refused():
    rows = {"job": ["a", "b", "c"], "machine": ["m", "n", "o"], "duration": [3, 4, 1], "operation": ["x"] * 3}
    shop = Shop.from_frame(pl.DataFrame(rows | {"after": [[], None, ["a", "b"]]}))
    assert shopsweep.cell(shop, alpha=0, delta=0).plan_makespan == 5
    for cell in (["M/C 1", "saw"], {"saw": 3}):
        with pytest.raises(InputError, match="row of its own"):
            Shop.from_frame(routes(machine=[cell, "saw"]))


def test_floats_are_rounded_to_six_decimals_and_reported(tmp_path):
    exact = shopsweep.cell(WORKSHOP, alpha=0.333333, delta=10)
    for third in (1 / 3, np.float32(1 / 3), np.linspace(0, 1, 4)[1]):
        result = shopsweep.cell(WORKSHOP, alpha=third, delta=np.float64(10))
        assert (result.alpha, result.digest) == (0.333333, exact.digest)
    assert shopsweep.calibrate(WORKSHOP, alpha=1 / 3).settings == {"alpha": 0.333333}
    shopsweep.run({"instance": WORKSHOP, "alpha": np.linspace(0, 1, 4), "delta": 10}, out=tmp_path)
    assert shopsweep.summary(tmp_path, by="alpha")["alpha"].to_list() == [0, 0.333333, 0.666667, 1]
    with pytest.raises(InputError, match="delta"):
        shopsweep.cell(WORKSHOP, alpha=0.2, delta=1 / 3)


def test_calibrate_uses_or_refuses_each_keyword():
    for unused in ({"runs": 9}, {"delta": 1}, {"plan_for": "scenarios"}, {"dispatch": "rule"}, {"seed": 1}):
        with pytest.raises(InputError, match=f"^{next(iter(unused))} .*leave it out"):
            shopsweep.calibrate(WORKSHOP, alpha=0.3, **unused)
    settings = {"alpha": 0.3, "confidence": 0.9, "effort": 0.05}
    by_plan = shopsweep.calibrate(WORKSHOP, **settings)
    by_rule = shopsweep.calibrate(WORKSHOP, dispatch="rule", rule="spt", **settings)
    assert by_plan.promise.delta != by_rule.promise.delta
    assert pickle.loads(pickle.dumps(by_plan)) == by_plan


def test_a_summary_and_a_fit_are_the_commands(shell, tmp_path):
    shopsweep.run(ROOT / "experiments/quickstart.toml", out=tmp_path / "store")
    printed = json.loads(shell("shopsweep summary store --by w_t --where 'alpha>0.1' --json"))
    assert shopsweep.summary(tmp_path / "store", by="w_t", where="alpha>0.1").to_dicts() == printed != []

    shop, rng = Shop.read(WORKSHOP), np.random.default_rng(1)
    log = pd.DataFrame({"machine": rng.choice(shop.machines, 200), "planned": 100})
    log["actual"] = rng.lognormal(4.6, 0.2, 200).round()
    log.to_csv(tmp_path / "log.csv", index=False)
    printed = json.loads(shell(f"shopsweep fit log.csv --shop '{WORKSHOP}' --out fitted.json --json"))
    for found in (shopsweep.fit(log, shop), shopsweep.fit(tmp_path / "log.csv", WORKSHOP)):
        assert vars(found) == printed | {"shop": Shop.read(tmp_path / "fitted.json")}


def test_a_shop_survives_a_frame_and_a_dict_and_equals_its_like():
    awkward = Shop.from_frame(routes(job=["=1+1", "007"], deadline=[9, None]))
    assert awkward.to_frame()["job"].to_list() == ["=1+1", "007"]
    for shop in (awkward, Shop.read(WORKSHOP), Shop.read(ROOT / "experiments/shops/bioreactor.csv")):
        assert len({shop, Shop.from_frame(shop.to_frame()), Shop.from_dict(shop.to_dict())}) == 1
    assert awkward != Shop.from_frame(routes(deadline=[9, None])) and awkward != "shop"
    with pytest.warns(ShopsweepWarning, match="lacks the shop's downtime"):
        assert Shop.from_frame(routes(), downtime="saw: 1 to 2").to_frame().height == 2


def test_a_model_builds_the_shop_step_by_step():
    model = Model()
    saw, mill, crew = model.add_machine("saw"), model.add_machine(), model.add_resource("crew")
    cut, turn = (model.add_operation(model.add_job(deadline=np.int64(20))) for _ in range(2))
    model.add_mode(cut, saw, 3, uses={crew: 1}, min=2, max=4)
    model.add_mode(turn, mill, np.int32(5), uses={crew: 1})

    def makespan(**options):
        return shopsweep.cell(model.shop(**options), alpha=0, delta=0).plan_makespan

    assert makespan() == 8
    model.add_lag(cut, turn, min=2)
    assert makespan() == 10
    last = model.add_operation("J1", "trim", after=[turn])
    model.add_mode(last, saw, 1)
    assert makespan() == 11
    model.add_setup(saw, cut, last, 20)
    assert (makespan(), makespan(downtime="saw: 0 to 6")) == (24, 30)
    with pytest.raises(InputError, match="add_job"):
        model.add_operation("nobody")
    model.add_operation("J2", "idle")
    with pytest.raises(InputError, match="^model: job J2, operation idle"):
        model.shop()
    with pytest.raises(InputError, match="already"):
        model.add_machine("saw")


def test_a_gantt_chart_has_a_bar_for_each_operation_and_names_stay_text(tmp_path):
    result = shopsweep.cell(
        Shop.from_frame(routes(job=[r"$\x$", "_b"], machine=[r"$\y$"] * 2)), alpha=0, delta=0
    )
    ax = result.plot_gantt(Figure().subplots())
    bars = sorted((bar.get_x(), bar.get_width()) for bar in ax.patches)
    assert bars == result.plan.select("start", "duration").rows()
    assert [label.get_text() for label in ax.get_legend().get_texts()] == result.shop.jobs
    ax.figure.savefig(tmp_path / "gantt.png")


def test_further_tables_and_a_sweeps_given_plans_may_be_frames(tmp_path):
    closed = pl.DataFrame({"machine": ["saw"], "from": [0], "to": [10]})
    shop = Shop.from_frame(routes(), tables={"downtime": closed})
    assert shop == Shop.from_frame(routes(), downtime="saw: 0 to 10")
    with pytest.raises(InputError, match=r" table\.csv:"):
        Shop.from_frame(routes(), tables=closed.with_columns(to=pl.lit("soon")))

    plan = shopsweep.cell(shop, alpha=0.3, delta=9).plan
    instance = {"path": routes(), "tables": {"downtime": closed}, "given_plan": {"erp": plan}}
    shopsweep.run({"instance": instance, "alpha": 0.3, "delta": 9}, out=tmp_path)
    stored = shopsweep.scan(tmp_path).filter(given_plan="erp").collect()
    assert (
        stored["makespan_mean"].item()
        == shopsweep.cell(shop, alpha=0.3, delta=9, given_plan=plan).makespan_mean
    )


def test_help_lists_the_keywords_and_all_hints_resolve():
    assert all(
        f"\n    {name}" in inspect.getdoc(shopsweep.cell) for name in shopsweep.Settings.__annotations__
    )
    assert "\n    shift" in inspect.getdoc(Shop.read) and "\n    runs" not in inspect.getdoc(
        shopsweep.calibrate
    )
    for item in (getattr(shopsweep, name) for name in shopsweep.__all__):
        methods = inspect.getmembers(item, lambda it: inspect.isfunction(it) or inspect.ismethod(it))
        for part in [item, *(method for name, method in methods if not name.startswith("_"))]:
            typing.get_type_hints(part)
    assert typing.get_type_hints(shopsweep.scan)["return"] is pl.LazyFrame


def test_advice_names_keywords_and_following_it_works():
    with pytest.raises(InputError, match=r"`alpha=0\.2` for up to"):
        shopsweep.cell(WORKSHOP, delta=0)
    with pytest.warns(ShopsweepWarning, match='`plan_for="least_delta"` plans to') as caught:
        shopsweep.cell(Shop.from_frame(routes(deadline=[1, 1])), alpha=0.2, delta=0)
    assert {warning.filename for warning in caught} == {__file__}
    with pytest.raises(InputError, match="give it to Shop.read"):
        shopsweep.cell(WORKSHOP, alpha=0.2, delta=0, shift="Mon-Fri 08:00-16:00")
    dated = routes(release=["03/04/2026"] * 2).rename(columns={"duration": "duration (h)"})
    with pytest.raises(InputError, match='`dates="dmy"`') as refusal:
        Shop.from_frame(dated)
    assert " --" not in str(refusal.value).replace("`", " ")
    assert Shop.from_frame(dated, dates="dmy").n_ops == 2
