"""The manual's commands, recipes and examples work as they are printed."""

import json
import re

import duckdb
import polars as pl
import pytest
from conftest import ROOT, code_blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_tutorial_runs_and_prints_what_it_shows(shell, tmp_path):
    output = shell("\n".join(code_blocks("docs/tutorial.md", "sh")))
    for shown in code_blocks("docs/tutorial.md", "text"):
        assert shown in output
    assert "matches the stored one" in output
    assert (tmp_path / "study/results/report/index.html").exists()


def test_the_planners_tutorial_runs_and_prints_what_it_shows(shell, tmp_path):
    output = shell("\n".join(code_blocks("docs/planning.md", "sh")))
    for shown in code_blocks("docs/planning.md", "text"):
        assert shown in output
    assert all((tmp_path / "week" / name).exists() for name in ("week.html", "wednesday.html", "plan.xlsx"))


def test_the_readmes_three_commands_give_a_report(shell, tmp_path):
    [script] = [block for block in code_blocks("README.md", "sh") if "shopsweep init" in block]
    shell(re.sub(r"^cargo install.*\n", "", script))
    assert (tmp_path / "study/results/report/index.html").exists()


def test_the_recipes_agree_with_each_other_and_with_summary(shell, tmp_path, monkeypatch):
    shell(f"shopsweep run '{ROOT}/experiments/quickstart.toml' --out results")
    groups = json.loads(shell("shopsweep summary results --json"))
    expected = [(group["instance"], group["alpha"], group["least_dc_delta"]) for group in groups]
    monkeypatch.chdir(tmp_path)

    names = {}
    exec("\n".join(code_blocks("docs/columns.md", "python")), names)
    least, plan_ends = (duckdb.sql(query).fetchall() for query in code_blocks("docs/columns.md", "sql"))
    assert names["least"].rows() == least == expected
    assert plan_ends and all(stored == found for _, stored, found in plan_ends)
    assert names["jobs"]["job_p_tardy"].mean() == pytest.approx(names["cell"]["p_tardy"].item())
    assert names["plan"].height == names["cell"]["n_ops"].item()

    plans = pl.read_parquet("results/plans/*.parquet")
    assert plans.n_unique(["plan_id", "job", "op"]) == plans.height


def test_the_examples_of_files_are_read(shell, tmp_path):
    for language in ("csv", "json"):
        (tmp_path / "shop.csv").write_text(code_blocks("docs/shops.md", language)[0])
        assert "maximum lags" in shell("shopsweep inspect shop.csv")
        (tmp_path / "crew.csv").write_text(code_blocks("docs/plants.md", language)[-1])
        assert "optimal" in shell("shopsweep cell crew.csv --alpha 0.2 --delta 0")
    (tmp_path / "sweep.toml").write_text(code_blocks("docs/sweeps.md", "toml")[0])
    assert json.loads(shell("shopsweep run sweep.toml --dry-run --json"))["cells"] > 100


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
