"""The full report in headless Chromium, wide and narrow. It needs `make` to have run."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from stokeslab.inputs.resources import WORKFLOW

HARNESS = """<iframe src="{page}" style="width: {width}px; height: 800px; border: 0" onload="
  const page = this.contentDocument, root = page.documentElement;
  const all = s => [...page.querySelectorAll(s)];
  const closed = root.scrollHeight;
  all('details:not([open]) > summary').forEach(summary => summary.click());
  document.querySelector('pre').textContent = JSON.stringify({{
    overflow: root.scrollWidth - root.clientWidth,
    images: all('img').map(image => [image.naturalWidth, image.width]),
    deadLinks: all('a').filter(a => !page.getElementById(a.hash.slice(1))).length,
    closed: closed,
    sentencesEnd: all('.summary dd')[4].getBoundingClientRect().bottom,
    grewBy: root.scrollHeight - closed,
    badgeColours: new Set(
      all('#summary .badge').map(badge => getComputedStyle(badge).backgroundColor)).size,
  }});"></iframe><pre></pre>"""
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"


@pytest.mark.parametrize("width", [1400, 400])
def test_the_report_fits_and_works(tmp_path, width):
    page = shutil.copy(WORKFLOW / "results" / "report.html", tmp_path / "report.html")
    (tmp_path / "harness.html").write_text(HARNESS.format(page=page.name, width=width))
    command = [os.environ.get("CHROMIUM", "chromium"), "--headless", *QUIET.split()]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    command += [
        f"--user-data-dir={tmp_path}/profile",
        "--allow-file-access-from-files",
        "--dump-dom",
    ]
    dom = subprocess.check_output(
        [*command, (tmp_path / "harness.html").as_uri()], text=True, timeout=120
    )
    found = json.loads(html.unescape(re.search(r"<pre>(\{.*\})</pre>", dom)[1]))
    assert found["overflow"] == found["deadLinks"] == 0
    assert len(found["images"]) >= 22
    assert all(natural > 0 and 0 < shown <= width for natural, shown in found["images"])
    assert found["sentencesEnd"] < 900
    assert found["closed"] < 17_000 and page.stat().st_size < 6e6
    assert found["grewBy"] > 1000
    assert found["badgeColours"] == 4
