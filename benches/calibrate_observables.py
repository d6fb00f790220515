"""How often the error bars of observables cover the truth. Prints a table of docs/validation.md."""

import math
from dataclasses import dataclass

from calibrate import coverage, seeds_among
from workloads import ROOT, TEN, switchsync

FILES = {
    "beat.csv": "0,1.5\n1,0.5",
    "spread.csv": "".join(f"{node},{(node * 7 % 20 - 9.5) / 10}\n" for node in range(20)),
    "relax.toml": "coupling = 'x'\n[parameters]\nb = 1\n[equations]\nx = 'b - x'\n[initial]\nx = [-1, 1]",
    "harmonic.toml": (ROOT / "models/kuramoto.toml").read_text().replace("- alpha)", ") + sin(2*(theta_j - theta))"),
}
PHASES = "--model kuramoto --initial box"


@dataclass(frozen=True)
class System:
    name: str
    flags: str
    size: str
    truth: float | str
    """An exact value, or the flags of a far larger run."""
    quantity: str = "order_parameter"

    def run(self, flags: str) -> tuple[float, float]:
        result = switchsync("simulate", *f"{self.flags} {flags} --backend cpu".split())["results"][0]
        if self.quantity == "sync_error":
            return result["sync_error"], result["sync_error_uncertainty"]
        if self.quantity == "share":
            low, high = result["synchronized_fraction_interval"]
            return (low + high) / 2, (high - low) / 2
        return result["observables"][self.quantity]["mean"], result["observables"][self.quantity]["uncertainty"]


SYSTEMS = [
    System(
        "r of two uncoupled phases",
        f"complete:n=2 {PHASES} --node-param omega=beat.csv --sigma 0",
        "--members 16 --time 60",
        2 / math.pi,
    ),
    System(
        "r of a blinking ring",
        f"ring:n=20,k=4 {PHASES} --node-param omega=spread.csv --edges blink:p=0.5 --hold 1 --sigma 0.8 --time 100",
        "--members 128",
        "--members 16384 --dt 0.005",
    ),
    System(
        "r of the ten-node pair, σ = 0.03",
        f"{' '.join(TEN)} --sigma 0.03 --initial box --time 600",
        "--members 64",
        "--members 16384 --dt 0.005",
    ),
    System(
        "`sync_error` of unlike linear nodes",
        "ring:n=24,k=2 --model relax.toml --sigma 0.5 --node-param b=normal:1:0.2 --transient 5 --time 24",
        "--draws 20 --members 2",
        0.117172,
        "sync_error",
    ),
    System(
        "The basin of two phases",
        "complete:n=2 --model harmonic.toml --initial box:theta=-3.75:3.75 --time 20",
        "--members 256",
        0.675441,
        "share",
    ),
]


def main() -> None:
    print("| Quantity | Truth | Covered | Median `uncertainty` | rms error | Ratio |\n" + "|---" * 6 + "|")
    with seeds_among(FILES, __doc__) as seeds:
        for system in SYSTEMS:
            truth = system.run(system.truth)[0] if isinstance(system.truth, str) else system.truth
            runs = [system.run(f"{system.size} --seed {seed}") for seed in seeds]
            print(f"| {system.name} | {truth:.4f} | {coverage(runs, truth)} |", flush=True)


if __name__ == "__main__":
    main()
