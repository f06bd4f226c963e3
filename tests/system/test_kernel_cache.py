import os
import pty
import subprocess
import sys

SCRIPT = "import stokeslab; print(stokeslab.make_mesh('voronoi:5').points.sum().round(9))"


def start(**settings):
    env = os.environ | {name: str(value) for name, value in settings.items()}
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT], env=env, stdout=subprocess.PIPE, text=True
    )


def results(processes):
    outputs = {process.communicate()[0] for process in processes}
    assert [process.returncode for process in processes] == [0] * len(processes)
    return outputs


def test_concurrent_jobs_on_two_kinds_of_cpu_share_one_cache(tmp_path):
    kinds = [{}, {}, {"NUMBA_CPU_NAME": "generic"}, {"NUMBA_CPU_NAME": "generic"}]
    compiled = results([start(STOKESLAB_CACHE=tmp_path, **kind) for kind in kinds])
    stamps = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")}
    assert len(list(tmp_path.iterdir())) == len(stamps) == 2
    assert len(compiled | results([start(STOKESLAB_CACHE=tmp_path, **kind) for kind in kinds])) == 1
    assert stamps == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")}


def test_an_unwritable_cache_gives_way_to_the_temporary_folder(tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder below it
    results([start(STOKESLAB_CACHE=tmp_path / "file" / "cache", TMPDIR=tmp_path)])
    assert list(tmp_path.glob("stokeslab-*/**/*.nbc"))


def test_a_full_cache_gives_way_with_one_warning(tmp_path):
    (tmp_path / "disk").mkdir()
    twice = f'"$1" -c "{SCRIPT}" && "$1" -c "{SCRIPT}"'
    script = f'mount -t tmpfs -o size=8k none "$STOKESLAB_CACHE" && {twice}'
    done = subprocess.run(
        ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh", sys.executable],
        env=os.environ | {"STOKESLAB_CACHE": str(tmp_path / "disk"), "TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("No space left on device") == 1
    assert list(tmp_path.glob("stokeslab-*/**/*.nbc"))


def test_only_the_first_run_says_on_a_terminal_that_it_compiles(tmp_path):
    said = []
    for _ in range(2):
        ours, terminal = pty.openpty()
        env = os.environ | {"STOKESLAB_CACHE": str(tmp_path)}
        subprocess.run([sys.executable, "-c", SCRIPT], env=env, stdout=terminal, stderr=terminal)
        said.append(os.read(ours, 4096).count(b"compiling kernels"))
        os.close(ours)
        os.close(terminal)
    assert said == [1, 0]


def test_concurrent_jobs_heal_a_damaged_cache(tmp_path):
    expected = results([start(STOKESLAB_CACHE=tmp_path)])
    for file in tmp_path.rglob("*.nb[ic]"):
        os.truncate(file, file.stat().st_size // 2)
    assert results([start(STOKESLAB_CACHE=tmp_path) for _ in range(4)]) == expected
    stamps = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nb[ic]")}
    assert results([start(STOKESLAB_CACHE=tmp_path)]) == expected
    assert stamps == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nb[ic]")}


def test_a_damaged_kernel_that_is_read_only_gives_way_with_one_warning(tmp_path):
    results([start(STOKESLAB_CACHE=tmp_path / "cache")])
    [file] = tmp_path.rglob("*.nbc")
    os.truncate(file, 100)
    twice = f'"$1" -c "{SCRIPT}" && "$1" -c "{SCRIPT}"'
    script = f'mount --bind -o ro "$2" "$2" && {twice}'
    shell = ["sh", "-c", script, "sh", sys.executable, file.parent]
    done = subprocess.run(
        ["unshare", "--map-root-user", "--mount", *shell],
        env=os.environ | {"STOKESLAB_CACHE": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("cannot cache compiled kernels") == 1
    assert list(tmp_path.glob("stokeslab-*/**/*.nbc"))
