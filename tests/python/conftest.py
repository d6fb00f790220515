import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def command():
    """What the binary prints, or without SWITCHSYNC_BINARY the package's script."""
    binary = os.environ.get("SWITCHSYNC_BINARY")

    def run(arguments):
        line = [*([binary] if binary else [sys.executable, "-m", "switchsync"]), *arguments.split(), "--json"]
        return json.loads(subprocess.run(line, check=True, capture_output=True).stdout)

    return run


@pytest.fixture
def script():
    """Runs a program in an interpreter of its own."""

    def run(text, **environment):
        Path("script.py").write_text(text, encoding="utf-8")
        done = subprocess.run(
            [sys.executable, "script.py"], capture_output=True, text=True, timeout=240, env=os.environ | environment
        )
        assert done.returncode == 0, done.stderr
        return done

    return run
