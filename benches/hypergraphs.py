"""How time and memory grow with the triangles, and the time that the partition into clusters takes."""

import os
import random
import subprocess
import tempfile
import time
from pathlib import Path

from workloads import BINARY

STEPS = 100


def measured(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole process."""
    started = time.perf_counter()
    process = subprocess.Popen([BINARY, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"switchsync failed on {arguments}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def triangles(folder: Path) -> None:
    print("| Triangles | `simulate` | `simulate`, blinking | `lyapunov` |\n|---|---|---|---|")
    for count in (10_000, 100_000, 1_000_000):
        chance, nodes, path = random.Random(count), range(count // 10), folder / "triangles.txt"
        path.write_text("".join(" ".join(map(str, chance.sample(nodes, 3))) + "\n" for _ in range(count)))
        study = [path, "--format=hyperedges", "--model=kuramoto", "--sigma=0.02", "--members=16", "--backend=cpu"]
        study += ["--dt=0.01", f"--time={STEPS / 100}", "--transient=0"]
        commands = (("simulate",), ("simulate", "--edges=blink:p=0.5"), ("lyapunov",))
        cells = ("{:.2f} s, {:.0f} MB".format(*measured(*command, *study)) for command in commands)
        print(f"| {count:,} | {' | '.join(cells)} |", flush=True)


def partitions(folder: Path) -> None:
    """A chain splits one pair of nodes at a time, which takes plain colour refinement N²."""
    chain = folder / "chain.txt"
    chain.write_text("".join(f"{node} {node + 1}\n" for node in range(999_999)))
    print("| A million edges | `clusters` |\n|---|---|")
    for network in ("er:n=200000,p=0.00005", "ba:n=1000000,m=1", chain):
        print("| {} | {:.1f} s, {:.0f} MB |".format(Path(network).name, *measured("clusters", network)), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        triangles(Path(scratch))
        partitions(Path(scratch))
