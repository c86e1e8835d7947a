"""`shopsweep serve` in a real browser."""

import contextlib
import csv
import io
import json
import shutil
import subprocess
from pathlib import Path

import pytest
from conftest import QUIET_CHROMIUM, running
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)

SWEEP = """
instance.generate = { jobs = 5, machines = 3, seed = [1, 2] }
alpha = [0.2, 0.5]
delta = [0, 20, 200]
w_t = [0, 5]
effort = 0.02
tasks = 4
"""
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def page(environment):
    """A page on which any error or dialog fails the test."""
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET_CHROMIUM, env=environment
        )
        page = browser.new_page()
        page.on("console", lambda it: faults.append(it.text) if it.type in ("error", "warning") else None)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        yield page
        browser.close()
    assert faults == []


@pytest.fixture
def start(tmp_path, environment, page):
    """Starts a command that runs until the test ends, and gives the address that it names first."""
    with contextlib.ExitStack() as stack:

        def start(arguments):
            command = ["shopsweep", *arguments.split(), "--listen", "127.0.0.1:0"]
            output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
            process = stack.enter_context(running(command, cwd=tmp_path, env=environment, **output))
            line = next(line for line in process.stdout if "127.0.0.1:" in line)
            return "http://" + line[line.index("127.0.0.1:") :].split()[0].rstrip("/")

        yield start
        page.goto("about:blank")


def layout_faults(page):
    script = (Path(__file__).parent / "layout.js").read_text()
    figures = "return [...document.querySelectorAll('figure')].flatMap(checkFigure)"
    faults = []
    for width in (360, 1200):
        page.set_viewport_size({"width": width, "height": 800})
        faults += page.evaluate(f"() => {{ {script}\n{figures} }}")
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            faults.append(f"it scrolls sideways at {width}")
    return faults


def test_a_running_sweep_fills_in_with_no_reload(page, start, shell, tmp_path):
    (tmp_path / "sweep.toml").write_text(SWEEP)
    coordinator = start("coordinator sweep.toml --out store")
    shell(f"until shopsweep status --coordinator {coordinator}; do sleep 0.1; done")
    page.goto(start(f"serve store --coordinator {coordinator}"))
    expect(page.locator("#progress")).to_contain_text("0 of 24 cells")
    expect(page.locator("#progress")).to_contain_text("no workers")
    expect(page.locator("figure")).to_have_count(0)

    page.evaluate("window.isSamePage = true")
    shell(f"shopsweep worker --coordinator {coordinator}")
    expect(page.locator("#progress")).to_contain_text("All 24 cells are stored")
    expect(page.locator("td a[href^='/cell/']")).to_have_count(6)
    expect(page.locator("figure a[href^='/cell/']").first).to_be_visible()
    assert page.evaluate("window.isSamePage")


def test_views_change_by_keyboard_keep_their_urls_and_open_cells(page, start, shell, tmp_path):
    (tmp_path / "sweep.toml").write_text(SWEEP)
    shell("shopsweep run sweep.toml --out store")
    page.goto(start("serve store"))
    for name, value in [("result", "makespan_mean"), ("y", "w_t"), ("alpha", "0.2")]:
        page.select_option(f"#choose-{name}", value)
        page.wait_for_url(f"**{name}={value}*")
    page.focus("#choose-kind")
    page.keyboard.press("ArrowDown")
    page.wait_for_url("**kind=map*")
    expect(page.locator("#choose-kind")).to_be_focused()

    url, results = page.url, page.inner_html("#results")
    page.reload()
    assert (page.url, page.inner_html("#results")) == (url, results)
    origin, query = url.split("/?")
    assert "<svg" in page.request.get(f"{origin}/figure.svg?{query}").text()
    rows = list(csv.DictReader(io.StringIO(page.request.get(f"{origin}/figure.csv?{query}").text())))
    assert len(rows) == 6

    tight = next(row["cell_id"] for row in rows if row["delta"] == "0")
    page.locator(f"figure a[href='/cell/{tight}']").first.click()
    expect(page.locator("#why")).to_be_visible()
    assert json.loads(shell(page.inner_text("#rerun") + " --json"))["matches"]
    page.fill("#choose-run", "7")
    page.keyboard.press("Enter")
    page.wait_for_url("**run=7*")
    page.reload()
    expect(page.locator("#choose-run")).to_have_value("7")
    assert layout_faults(page) == []
    page.click("#back")
    page.wait_for_url(url)
    assert layout_faults(page) == []
    page.goto(f"{origin}/?x=instance")
    assert layout_faults(page) == []


def test_markup_in_every_kind_of_name_stays_text(page, start, shell, tmp_path):
    def named(kind):
        return f"{kind}'{MARKUP}"

    mode = {"machine": named("machine"), "duration": 9, "uses": {named("tool"): 1}}
    operations = [{"name": named("step"), "modes": [mode]}]
    jobs = [{"name": named(f'job{at}"</script>'), "operations": operations} for at in range(2)]
    shop, plan, sweep = named("shop") + ".json", named("plan") + ".csv", named("sweep") + ".toml"
    (tmp_path / shop).write_text(
        json.dumps({"machines": [named("machine")], "resources": [{"name": named("tool")}], "jobs": jobs})
    )
    (tmp_path / sweep).write_text(
        f'instance = ["{shop}", {{ path = "{shop}", given_plan = "{plan}" }}]\nalpha = 0.3\ndelta = [0, 50]\n'
        f"[[grid]]\n[[grid]]\ninstance.generate = {{ jobs = 3 }}\n"
    )
    shell(
        f'shopsweep cell "{shop}" --alpha 0.3 --delta 0 --plan "{plan}"; shopsweep run "{sweep}" --out store'
    )
    origin = start("serve store")
    cells = list(csv.DictReader(io.StringIO(shell("shopsweep export store"))))
    own = [cell["cell_id"] for cell in cells if MARKUP in cell["instance"] and cell["delta"] == "0"]

    text = ""
    for path in [
        "/",
        "/?x=instance&y=delta",
        "/?x=delta&y=instance&kind=map",
        *(f"/cell/{it}" for it in own),
    ]:
        page.goto(origin + path)
        assert page.locator("img, body script").count() == 0
        text += page.text_content("body")
    assert [
        kind for kind in ("machine", "tool", "step", "shop", "plan", "sweep") if named(kind) not in text
    ] == []
    assert jobs[0]["name"] in text
