"""Derivatives by the edges beside differences through a layer, and their cost. Prints tables of the manual."""

import math
import tempfile
from pathlib import Path

from workloads import TEN, random_pair, switchsync, timed

WEIGHT = 0.03
SYSTEMS = [
    ("The ten-node pair", [*TEN], 0.1),
    ("Its first network, blinking", [TEN[0], "--edges", "blink:p=0.6"], 0.15),
]


def difference(networks: list[str], sigma: float, ends: tuple[str, str]) -> tuple[float, float]:
    """The central difference and its 95% half-width. Both sides have the same members and histories."""
    with tempfile.TemporaryDirectory() as folder:
        layer = Path(folder, "edge.csv")
        layer.write_text(f"source,target\n{ends[0]},{ends[1]}\n")
        flags = [f"--sigma={sigma}", f"--layer-sigma={-sigma * WEIGHT},{sigma * WEIGHT}", "--members=256", "--dt=0.01"]
        # A difference also feels where η starts, which a near rival of the leading mode keeps alive for long.
        flags.append("--transient=1500")
        output = switchsync("lyapunov", *networks, "--layer", layer, *flags, "--per-member", "--no-explain")
    below, above = (result["per_draw"][0]["members"] for result in output["results"])
    slopes = [(high - low) / (2 * WEIGHT) for low, high in zip(below, above, strict=True)]
    groups = [sum(slopes[first : first + 16]) / 16 for first in range(0, len(slopes), 16)]
    mean = sum(groups) / len(groups)
    return mean, 2.13 * math.sqrt(sum((own - mean) ** 2 for own in groups) / len(groups) / (len(groups) - 1))


def main() -> None:
    print("| System | Pair | `derivative` | Difference |\n" + "|---" * 4 + "|")
    for name, networks, sigma in SYSTEMS:
        result = switchsync("lyapunov", *networks, f"--sigma={sigma}", "--members=256", "--sensitivity")["results"][0]
        for rank, edge in enumerate(sorted(result["sensitivity"], key=lambda own: -abs(own["derivative"]))[:5]):
            found, bar = difference(networks, sigma, (edge["source"], edge["target"]))
            ours = f"{edge['derivative']:.4f} ± {edge['uncertainty']:.4f}"
            label = "" if rank else f"{name}, σ = {sigma}"
            print(f"| {label} | {edge['source']}, {edge['target']} | {ours} | {found:.4f} ± {bar:.4f} |", flush=True)
    print("\n| Networks | Members | Plain | With `--sensitivity` | Ratio |\n" + "|---" * 5 + "|")
    blinking = ("ws:n=100,k=10,p=0.3", "--edges", "blink:p=0.5", "--sigma=0.3")
    for name, study in [("pair-100", (*random_pair(100), "--sigma=0.1")), ("blink-100", blinking)]:
        for members in (1024, 64):
            plain, whole = (
                timed("lyapunov", *study, f"--members={members}", "--backend=cpu", *more)[1]
                for more in ((), ("--sensitivity",))
            )
            print(f"| {name} | {members} | {plain:.1f} s | {whole:.1f} s | {whole / plain:.1f} |", flush=True)


if __name__ == "__main__":
    main()
