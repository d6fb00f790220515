"""How often the error bars cover the truth, and how wide they are. Prints the tables of docs/validation.md."""

import argparse
import contextlib
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from workloads import ROOT, TEN, switchsync

SPARSE = tuple(str(ROOT / "tests" / "cases" / f"sparse-{end}.csv") for end in "ab")
BLINK = tuple(str(ROOT / "tests" / "cases" / f"blink-{end}.csv") for end in "ab")


@dataclass(frozen=True)
class System:
    name: str
    networks: tuple[str, ...]
    flags: str
    tolerance: float
    # Of a run that is far better than those it judges; without them, Floquet's exponent is the truth.
    truth_flags: str = ""
    judged_flags: str = ""

    def run(self, flags: str) -> tuple[float, float]:
        words = f"{self.flags} {flags} --backend cpu --no-explain".split()
        result = switchsync("lyapunov", *self.networks, *words)["results"][0]
        return result["lambda_max"], result["uncertainty"]

    def truth(self) -> tuple[float, float]:
        return self.run(self.truth_flags) if self.truth_flags else (floquet(self.networks, sigma=3), 0.0)


def floquet(networks: tuple[str, ...], sigma: float, c1: float = -1.8, c2: float = 4) -> float:
    """Stuart–Landau with hold = switch = 0.1, in the frame that turns with the limit cycle, by f64 Runge–Kutta."""
    steps = 200
    samples = switchsync("path", *networks, "--at", f"0:1:{2 * steps + 1}")["samples"]
    out = np.array([sample["laplacian"] for sample in samples])
    transverse = np.linalg.qr(np.ones((len(out[0]), 1)), mode="complete")[0][:, 1:]
    out = transverse.T @ out @ transverse
    cycle = np.concatenate([[out[0]] * 2 * steps, out[:-1], [out[-1]] * 2 * steps, out[::-1]])
    local = np.kron(np.eye(len(out[0])), [[-2, 0], [-2 * c2, 0]])
    rates = [local - sigma * np.kron(laplacian, [[1, -c1], [c1, 1]]) for laplacian in cycle]
    flow, dt = np.eye(len(local)), 0.1 / steps
    for start, middle, end in zip(rates[::2], rates[1::2], rates[2::2], strict=False):
        k1 = start @ flow
        k2 = middle @ (flow + dt / 2 * k1)
        k3 = middle @ (flow + dt / 2 * k2)
        flow = flow + dt / 6 * (k1 + 2 * (k2 + k3) + end @ (flow + dt * k3))
    return float(np.log(np.abs(np.linalg.eigvals(flow)).max()) / 0.4)


LONG = "--members 1024 --time 20000 --transient 1000"
SYSTEMS = [
    System("Ten-node pair, σ = 1", TEN, "--sigma 1", 0.001, f"{LONG} --dt 0.005"),
    System("Ten-node pair, σ = 0.1294", TEN, "--sigma 0.1294", 0.001, f"{LONG} --dt 0.005"),
    System("Lorenz, sparse pair", SPARSE, "--model lorenz --sigma 5", 0.001, f"{LONG} --dt 0.0025"),
    System("Stuart–Landau, sparse pair", SPARSE, "--model stuart-landau --sigma 3", 0.0005),
    System("Blinking pair, hold 250", BLINK, "--path jump --hold 250", 0.002, f"{LONG} --dt 0.005"),
    System("16 draws of er:n=10,p=0.5", ("er:n=10,p=0.5",) * 2, "--sigma 0.1", 0.005, "--draws 4000", "--draws 16"),
]


NEARLY_COMPLETE = "complete:n=6,wmin=0.99,wmax=1.01"
SEARCH = "--sigma log:0.015:0.06:4 --members 8 --time 200 --backend cpu"


def mean_critical_coupling() -> tuple[float, float]:
    """Of a static network it is ν₀/λ₂, where ν₀ is the zero of Ψ. So the truth needs no search on the networks."""
    flags = "--nu 0.17,0.19 --members 1024 --time 5000 --transient 500 --backend cpu"
    zero = switchsync("msf", *flags.split())["crossings"][0]
    weights = np.triu(np.random.default_rng(0).uniform(0.99, 1.01, (100_000, 6, 6)), 1)
    weights += weights.transpose(0, 2, 1)
    laplacians = weights.sum(axis=2)[:, :, None] * np.eye(6) - weights
    factor = float(np.mean(1 / np.linalg.eigvalsh(laplacians)[:, 1]))
    return factor * zero["nu"], factor * zero["uncertainty"]


def coverage(runs: list[tuple[float, float]], truth: float) -> str:
    """The last four cells of a row, from each run's value and bar."""
    covered = sum(abs(value - truth) <= bar for value, bar in runs) / len(runs)
    width = statistics.median(bar for _, bar in runs)
    error = statistics.fmean((value - truth) ** 2 for value, _ in runs) ** 0.5
    return f"{covered:.0%} | {width:.1e} | {error:.1e} | {width / error:.1f}"


@contextlib.contextmanager
def seeds_among(files: dict[str, str], description: str | None) -> Iterator[range]:
    """The seeds that the command line asks for, while the working folder has just these files."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=int, default=100)
    seeds = range(1, parser.parse_args().seeds + 1)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in files.items():
            Path(name).write_text(text)
        yield seeds


def print_critical_couplings(seeds: range, counts: list[int]) -> None:
    print("| Draws | Truth | Covered | Median `uncertainty` | rms error | Ratio |\n" + "|---" * 6 + "|")
    truth, reach = mean_critical_coupling()
    for draws in counts:
        runs = []
        for seed in seeds:
            outcome = switchsync("threshold", NEARLY_COMPLETE, *SEARCH.split(), "--draws", draws, "--seed", seed)
            mean = outcome["results"][0]["crossings"][0]
            runs.append((mean["sigma"], mean["uncertainty"]))
        print(f"| {draws} | {truth:.6f} ± {reach:.6f} | {coverage(runs, truth)} |", flush=True)


def print_exponents(seeds: range, systems: list[System]) -> None:
    print(
        "| System | Truth | `--tolerance` | Covered | Median `uncertainty` | rms error | Ratio |\n" + "|---" * 7 + "|"
    )
    for system in systems:
        truth, reach = system.truth()
        for tolerance in (None, system.tolerance):
            flag = f"--tolerance {tolerance}" if tolerance else ""
            runs = [system.run(f"--seed {seed} {flag} {system.judged_flags}") for seed in seeds]
            cells = f"{system.name} | {truth:.6f} ± {reach:.6f} | {tolerance or ''} | {coverage(runs, truth)}"
            print(f"| {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--only", type=int, nargs="+", default=range(len(SYSTEMS)), help="systems, counted from 0")
    parser.add_argument("--critical", type=int, nargs="+", metavar="DRAWS", help="the table of mean critical couplings")
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    if options.critical:
        print_critical_couplings(seeds, options.critical)
    else:
        print_exponents(seeds, [SYSTEMS[index] for index in options.only])


if __name__ == "__main__":
    main()
