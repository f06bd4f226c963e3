"""What `stokeslab reproduce`, and so `make`, shows and leaves behind."""

import errno
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from support import ONE_SOLVE, read_csv, reproduce, write_yaml

GOOD = ONE_SOLVE | {"methods": "ipdg", "meshes": {"family": "triangles", "n": 2}}
# Ends each solve as the system does when memory runs out.
KILLER = """
import os, sys

def hook(event, arguments):
    if event == "open" and "/meshes/" in str(arguments[0]) and "solve.py" in " ".join(sys.argv):
        os.kill(os.getpid(), int(os.environ["SIGNAL"]))

sys.addaudithook(hook)
"""
# Files with this in their paths can be created, but take no bytes.
FILLER = """
import builtins, io, os

class Full(io.FileIO):
    def write(self, data):
        raise OSError({1}, os.strerror({1}))

def opening(file, mode="r", buffering=-1, *arguments, real=io.open, **keywords):
    if "{0}" not in str(file) or "r" in mode:
        return real(file, mode, buffering, *arguments, **keywords)
    stream = io.BufferedWriter(Full(file, mode.replace("b", "")))
    return stream if "b" in mode else io.TextIOWrapper(stream, line_buffering=buffering == 1)

builtins.open = io.open = opening
"""


def configure(folder, **studies):
    write_yaml(folder / "stokeslab.yaml", {"studies": studies})


def test_a_few_lines_and_then_a_failure_with_its_cause(tmp_path):
    configure(tmp_path, first=GOOD, second=GOOD)
    lines = reproduce(tmp_path.parent, "-d", tmp_path).splitlines()
    assert [line.split()[0] for line in lines] == ["Running", "Full", "first", "second", "Report:"]
    assert "localrule solve:" in Path(lines[1].partition(": ")[2]).read_text()
    assert (tmp_path.parent / lines[-1].partition(": ")[2]).exists()

    configure(tmp_path, first=GOOD | {"degrees": 2}, second=GOOD | {"options": {"penalty": 0.1}})
    output = reproduce(tmp_path, "--keep-going", ok=False)
    log = "results/logs/solve/second/second/ipdg-k1-nu1.log"
    assert output.count("too small for coercivity") == 1 and log in output
    assert len(output.splitlines()) < 10
    page = (tmp_path / "results/report.html").read_text()
    assert "too small for coercivity" in page and log in page and "ipdg, k = 2" in page
    assert not [*tmp_path.glob("results/*.csv"), *tmp_path.glob("results/second/*")]
    assert "render_report" in reproduce(tmp_path, "--dry-run")


@pytest.mark.parametrize("warm", ["0", "1"])
@pytest.mark.parametrize(
    ("signal", "cause"), [("9", "killed, perhaps for lack of memory"), ("15", "cancelled.*SIGTERM")]
)
def test_a_killed_job_says_so(tmp_path, warm, signal, cause):
    configure(tmp_path, s=GOOD)
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(KILLER)
    env = {"PYTHONPATH": str(tmp_path / "site"), "STOKESLAB_WARM": warm, "SIGNAL": signal}
    output = reproduce(tmp_path, env=env, ok=False)
    assert re.search(rf"error: solve \S+: it was {cause}$", output, re.MULTILINE)
    assert "fingerprint" not in output


@pytest.mark.parametrize(
    ("folder", "files", "number"),
    [
        (".snakemake", "/log/", errno.ENOSPC),
        (".snakemake", "/metadata/", errno.ENOSPC),
        ("results/logs/solve/s/s", "", errno.EDQUOT),
        ("results/runs/s/s", "", errno.ENOSPC),
    ],
)
def test_a_full_disk_is_one_message_and_leaves_no_damage(tmp_path, folder, files, number):
    configure(tmp_path, s=ONE_SOLVE | {"degrees": [0, 1]})
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(FILLER.format(folder + files, number))
    output = reproduce(tmp_path, env={"PYTHONPATH": str(tmp_path / "site")}, ok=False)
    (message,) = [line for line in output.splitlines() if not line.startswith("Running")]
    assert message.startswith("error: the disk is full") and f" {tmp_path / folder};" in message
    assert not re.search("error|warning|corrupt", reproduce(tmp_path).replace(str(tmp_path), ""))
    assert {row["degree"] for row in read_csv(tmp_path / "results/errors.csv")} == {"0", "1"}


def test_local_jobs_have_a_rate_limit_only_on_request(tmp_path):
    configure(tmp_path, s=GOOD)
    for options, most in ([], sys.maxsize), (["--max-jobs-per-timespan", "50/1s"], 50):
        output = reproduce(tmp_path, "--force", "results/rates.csv", "--verbose", "-p", *options)
        free = re.findall(r"after job selection: .*'_job_count': (\d+)", output)
        assert max(map(int, free)) == most


def test_a_terminal_gets_a_bar(tmp_path):
    configure(tmp_path, s=GOOD)
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "stokeslab", "reproduce"]
    env = os.environ | {"TERM": "xterm"}
    run = subprocess.Popen(command, cwd=tmp_path, stderr=theirs, env=env)
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # as Linux ends a terminal's output
        while data := os.read(ours, 4096):
            shown += data
    assert run.wait() == 0
    assert len(set(re.findall(rb"(\d+)/\d+", shown))) > 2 and "━" in shown.decode()
    assert shown.count(b"\n") < 6


def test_what_is_not_a_run_keeps_snakemakes_output(tmp_path):
    configure(tmp_path, s=GOOD)
    assert "Unlocked working directory" in reproduce(tmp_path, "--unlock")
    configure(tmp_path, s=GOOD | {"methods": "sgd"})
    assert "unknown method 'sgd'" in reproduce(tmp_path, ok=False)
