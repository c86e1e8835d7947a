"""Workbooks as other programs write them, and ours as other programs read them."""

import datetime as dt
import json
import subprocess
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

MONDAY = dt.datetime(2026, 3, 2, 8)
ROUTES = [
    ["Work order", "Op no", "Work centre", "Run time (min)", "Release date", "Due date"],
    ["A-1", 10, "saw", 30, MONDAY, MONDAY.replace(hour=12)],
    ["A-1", 20, "mill", 45, MONDAY, MONDAY.replace(hour=12)],
    ["B-2", 10, "mill", 20, MONDAY.replace(hour=9), MONDAY.replace(hour=10, minute=30)],
]
CLEAN = (
    "job,operation,machine,duration,release,deadline\nA,1,saw,30,0,240\nA,2,mill,45,,\nB,1,mill,20,60,150\n"
)


def save(path, sheets):
    if path.suffix != ".xls":
        with pd.ExcelWriter(path) as book:
            for name, rows in sheets.items():
                pd.DataFrame(map(pd.Series, rows), dtype=object).to_excel(
                    book, sheet_name=name, header=False, index=False
                )
        return
    book, date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                sheet.write(
                    row, column, value, date if isinstance(value, dt.datetime) else xlwt.Style.default_style
                )
    book.save(path)


def shop_hash(shell, arguments):
    return json.loads(shell(f"shopsweep inspect {arguments} --json"))["instance_hash"]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_date_cells_a_title_and_other_sheets_give_the_clean_shop(kind, shell, tmp_path):
    (tmp_path / "clean.csv").write_text(CLEAN)
    save(tmp_path / f"one.{kind}", {"Notes": [["Exported on Monday"]], "Routes": [["Week 10"], [], *ROUTES]})
    save(tmp_path / f"two.{kind}", {"Old": ROUTES[:2], "New": ROUTES})
    assert (
        shop_hash(shell, f"one.{kind}")
        == shop_hash(shell, f"two.{kind} --sheet New")
        == shop_hash(shell, "clean.csv")
    )


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_pair_of_sheets_for_times_and_machines_is_a_job_shop(kind, shell, tmp_path):
    times = [["", "O1", "O2"], ["J1", 5, 7], ["J2", 3, 4]]
    save(
        tmp_path / f"pair.{kind}",
        {"Processing Time": times, "Machines Sequence": [times[0], ["J1", 1, 2], ["J2", 2, 1]]},
    )
    (tmp_path / "clean.txt").write_text("2 2\n0 5 1 7\n1 3 0 4\n")
    assert shop_hash(shell, f"pair.{kind}") == shop_hash(shell, "clean.txt")


def test_a_plan_is_a_workbook_with_dates_and_no_formula(shell, tmp_path):
    save(tmp_path / "shop.xlsx", {"Routes": ROUTES})
    shell("shopsweep inspect shop.xlsx --to csv | sed s/A-1/=2+3/ > shop.csv")
    shell("shopsweep cell shop.csv --alpha 0 --delta 0 --plan plan.xlsx")
    header, first, *_ = openpyxl.load_workbook(tmp_path / "plan.xlsx").active.iter_rows()
    cells = {title.value: cell for title, cell in zip(header, first, strict=True)}
    assert (cells["job"].value, cells["job"].data_type) == ("=2+3", "s")
    assert (cells["starts_at"].value, cells["duration"].value) == (MONDAY, 30)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, environment):
    save(tmp_path / "bomb.xlsx", {"Routes": ROUTES})
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/padding.xml", b" " * (129 << 20))
    refusal = subprocess.run(
        ["shopsweep", "inspect", tmp_path / "bomb.xlsx"], env=environment, capture_output=True, text=True
    )
    assert refusal.returncode == 2 and "unpacks to more than" in refusal.stderr
