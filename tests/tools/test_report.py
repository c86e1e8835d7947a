"""The report in a real browser, at a desk's width and a phone's."""

import html
import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from conftest import QUIET_CHROMIUM, ROOT

AWKWARD = """
instance = "A VERY LONG NAME FOR A WORKSHOP, WHICH GOES ON AND ON AND ON.csv"
alpha = { from = 0.000001, to = 2, step = 0.111111 }
delta = [0, 5000000, 10000000, 123456789]
w_e = [0, 999999]
w_t = [0, 1000000]
"""

STUDY = """
instance.generate = { jobs = [4, 8], machines = 4, seed = [1, 2, 3, 4] }
alpha = [0.2, 0.5]
delta = [10, 30, 50]
w_t = 5
effort = 0.05
plan_for = ["nominal", "worst_case", "quantile"]
"""

SWEEPS = ["quickstart", "paper", "robust", "lags", "scaling", "awkward", "study"]


def findings(folder, page, width):
    """Loads the page in a frame of this width, and gives what `layout.js` finds wrong with it."""
    script = (Path(__file__).parent / "layout.js").read_text()
    frame = f'<iframe style="width:{width}px;height:800px;border:0" src="{page}"></iframe>'
    (folder / "probe.html").write_text(f"<script>{script}</script>{frame}<pre></pre>")
    command = [
        "chromium",
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        *QUIET_CHROMIUM,
        "--hide-scrollbars",
    ]
    command += ["--allow-file-access-from-files"]
    command += [f"--user-data-dir={folder}/profile", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    command += ["--dump-dom", (folder / "probe.html").as_uri()]
    document = subprocess.run(command, check=True, capture_output=True, text=True, timeout=300).stdout
    return json.loads(html.unescape(re.search(r"<pre>(.*)</pre>", document)[1]))


@pytest.mark.parametrize("sweep", SWEEPS)
def test_no_label_is_clipped_hidden_or_tiny_and_points_open_their_cell(sweep, shell, tmp_path):
    file = ROOT / f"experiments/{sweep}.toml"
    if sweep == "awkward":
        rows = [
            f"WWW job number {job} of a long name,x,WWWWWWWWWWWWWWWWWWWW{job % 3},9000000"
            for job in range(25)
        ]
        (tmp_path / AWKWARD.split('"')[1]).write_text("\n".join(["job,operation,machine,duration", *rows]))
        file = tmp_path / "sweep.toml"
        file.write_text(AWKWARD)
    if sweep == "study":
        file = tmp_path / "sweep.toml"
        file.write_text(STUDY)
    if sweep in ("paper", "robust") and "SHOPSWEEP_SHARED" not in os.environ:
        pytest.skip("needs SHOPSWEEP_SHARED")
    instances = str(Path(os.environ.get("SHOPSWEEP_SHARED", ""), "instances").resolve())
    shell(f"shopsweep run '{file}' --out store; shopsweep report store", SHOPSWEEP_INSTANCES=instances)
    for width in (1200, 360):
        assert findings(tmp_path, "store/report/index.html", width) == []


def test_the_check_sees_a_clipped_label(tmp_path):
    figure = '<figure><svg viewBox="0 0 300 40"><text x="290" y="20">far too long</text></svg></figure>'
    (tmp_path / "bad.html").write_text(figure)
    assert any("clipped" in finding for finding in findings(tmp_path, "bad.html", 360))
