"""The full report in headless Chromium, without scripts. It needs `make` to have run."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.studies.planning.plan import make_plan

HARNESS = """<iframe src="{page}" sandbox="allow-same-origin" onload="
  const page = this.contentDocument, root = page.documentElement;
  const all = s => [...page.querySelectorAll(s)];
  const box = element => element.getBoundingClientRect();
  const isFolded = element => element.closest('details') !== null;
  const found = {{
    images: all('.exhibit img').map(
      image => [image.naturalWidth, box(image).width, box(image).height, isFolded(image)]),
    tables: all('.tabular').map(table => box(table.querySelector('.numbers')).height),
    foldedTables: all('.numbers').filter(isFolded).length,
    gridEnds: box(all('.grid')[0]).bottom,
    figureEnds: box(all('.opening img')[0]).bottom,
    sentencesEnd: box(all('.sentences')[0]).bottom,
    deadLinks: all('a').filter(a => a.hash && !page.getElementById(a.hash.slice(1))).length,
    files: all('a').filter(a => !a.hash).map(a => a.getAttribute('href')),
    cellColours: new Set(all('.grid td').map(cell => getComputedStyle(cell).backgroundColor)).size,
  }};
  all('details').forEach(details => details.open = true);
  // Only a table without published numbers, and the configuration, may scroll sideways.
  found.overflowing = all('body, body *:not(.scroll, .scroll *, pre)').filter(element =>
    box(element).right > root.clientWidth + 0.5 ||
    element.clientWidth && element.scrollWidth > element.clientWidth + 1
  ).map(element => element.outerHTML.slice(0, 80));
  document.querySelector('pre').textContent = JSON.stringify(found);
" style="width: {width}px; height: 800px; border: 0"></iframe><pre></pre>"""
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"


@pytest.mark.parametrize("width", [1300, 900, 700, 400])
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
    assert found["overflowing"] == [] and found["deadLinks"] == 0
    assert all((WORKFLOW / "results" / file).exists() for file in found["files"])

    specs = [paper.spec for paper in make_plan({}).papers.values()]
    figures = sum(len(spec.figures) for spec in specs)
    assert len(found["images"]) == len({f for f in found["files"] if f.endswith(".pdf")}) == figures
    for natural, shown, height, is_folded in found["images"]:
        assert natural > 0 and 300 < shown <= width and height > 80 and not is_folded
    assert len(found["tables"]) == sum(len(spec.tables) for spec in specs)
    assert min(found["tables"]) > 0 and found["foldedTables"] == 0

    assert found["gridEnds"] < 800 and found["figureEnds"] < 800
    assert found["sentencesEnd"] < 800 or width < 1300
    assert found["cellColours"] == 5 and page.stat().st_size < 8e6
