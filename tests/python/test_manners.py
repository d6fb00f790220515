"""How the package behaves in a process that is someone else's."""

import os
import re
import runpy
import subprocess
import sys
import threading
from pathlib import Path

import nbclient
import nbformat
import pytest

import switchsync as ss

unix = pytest.mark.skipif(os.name != "posix", reason="it needs fork, or signals")
ENDLESS = {"networks": "star:n=5", "members": 64, "time": 1e8, "backend": "cpu"}


def test_other_threads_run_meanwhile_and_a_callback_may_stop_the_study():
    has_begun, has_run = threading.Event(), threading.Event()
    threading.Thread(target=lambda: has_begun.wait() and has_run.set()).start()

    def progress(task, done):
        assert task == "Λ_max" and 0 <= done < 1
        if has_run.is_set():
            raise InterruptedError
        has_begun.set()

    # With so long an interval, the other thread runs only if the GIL is released.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e3)
    try:
        with pytest.raises(InterruptedError):
            ss.lyapunov(**ENDLESS, progress=progress)
    finally:
        sys.setswitchinterval(interval)


@unix
def test_ctrl_c_saves_and_leaves_the_interpreter_usable(script):
    script("""
import os, signal, switchsync as ss
signal.signal(signal.SIGINT, signal.default_int_handler)
study = dict(networks="star:n=5", members=64, time=1e5, backend="cpu", explain=False)
try:
    ss.lyapunov(**study, out="stopped", progress=lambda _, done: done > 0.05 and os.kill(os.getpid(), signal.SIGINT))
    raise SystemExit("it ran on")
except KeyboardInterrupt:
    pass
try:
    ss.load("stopped")
    raise SystemExit("it loaded")
except ValueError as fault:
    assert "unfinished" in str(fault)
assert ss.lyapunov(**study, out="stopped").results == ss.lyapunov(**study).results
""")


def test_it_prints_nothing_and_leaves_the_process_as_it_was(script):
    done = script("""
import os, pathlib, sys
def state():
    status = pathlib.Path("/proc/self/status")
    caught = [line for line in status.read_text().splitlines() if line.startswith("SigCgt")] if status.exists() else []
    # The C library keeps the signals above 31 for its threads.
    return [int(line.split()[1], 16) % 2**31 for line in caught], os.popen("set").read()
before = state()
import switchsync as ss
ss.lyapunov(["star:n=5", "ring:n=5,k=2"], path="linear", members=64, out="saved")
assert state() == before
assert not {"pandas", "matplotlib", "networkx", "scipy", "sympy", "IPython"} & set(sys.modules)
""")
    assert (done.stdout, done.stderr) == ("", "")


@unix
@pytest.mark.parametrize(("method", "backend"), [("fork", "cpu"), ("fork", "gpu"), ("spawn", "auto")])
def test_children_give_the_bits_of_a_parent_that_has_run(script, method, backend):
    if (method, backend, sys.platform) == ("fork", "gpu", "darwin"):
        method = "spawn"
    script(f"""
import multiprocessing, switchsync as ss
def work(sigma):
    pair = ["star:n=5", "ring:n=5,k=2"]
    keywords = dict(sigma=sigma, members=8, time=10, param={{"c": [8, 9]}}, backend="{backend}")
    return ss.lyapunov(pair, **keywords).results, ss.inspect(pair).networks, ss.path(pair).angles
if __name__ == "__main__":
    own = [work(0.1), work(1)]
    with multiprocessing.get_context("{method}").Pool(2) as pool:
        assert pool.map(work, [0.1, 1]) == own
""")


def test_a_second_gpu_call_compiles_nothing(script):
    """Mesa writes each shader that it compiles to its cache, if it is not there."""
    script(
        """
import pathlib, time, switchsync as ss
def compiled(networks):
    ss.lyapunov(networks, members=8, time=4, transient=1, backend="gpu")
    time.sleep(0.5)
    files = [path for path in pathlib.Path("cache").rglob("*") if path.is_file() and path.name != "index"]
    for path in files:
        path.unlink()
    return len(files)
assert compiled("star:n=5") > 0
assert compiled("star:n=5") == 0
""",
        MESA_SHADER_CACHE_DIR="cache",
        SWITCHSYNC_CACHE="cache",
    )


def test_the_notebook_runs_with_a_progress_bar_and_a_diagram(root):
    notebook = nbformat.read(root / "examples/phase-diagram.ipynb", as_version=4)
    notebook.cells.insert(
        0, nbformat.v4.new_code_cell("%matplotlib inline\nimport switchsync._progress as p; p.QUIET = 0")
    )
    nbclient.NotebookClient(notebook, timeout=240).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in data for data in shown) == 2
    assert any("stabilised by switching" in data.get("text/html", "") for data in shown)
    # A bar that has been cleared.
    assert any(data.get("text/html") == "" for data in shown)


def test_shards_on_a_dask_cluster_give_the_whole_study(root):
    example = root / "examples/dask_shards.py"
    subprocess.run([sys.executable, example, "spread"], check=True, timeout=240)
    study = runpy.run_path(str(example))["STUDY"]
    assert ss.load("spread/whole").results == ss.lyapunov(**study).results


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_run(script, root, page):
    blocks = re.findall(r"```python\n(.*?)```", Path(root, page).read_text(encoding="utf-8"), re.DOTALL)
    assert "stable" in script("\n".join(blocks), PYTHONUTF8="1").stdout
