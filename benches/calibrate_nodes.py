"""How often the bars of shares and derivatives cover the truth. Prints a table of docs/validation.md."""

from calibrate import coverage, seeds_among
from workloads import ROOT, TEN, switchsync

Measured = dict[str, tuple[float, float]]

PAIR = " ".join(TEN)
ARCS = " ".join(str(ROOT / "tests" / "cases" / f"arcs-{end}.csv") for end in "ab")
JUDGED = "--members 64"
ROSSLER = "--members 2048 --transient 1000 --time 2000 --dt 0.005"

# Each has its flags, and the further ones of the runs that are judged and of the run that gives the truth.
SYSTEMS = [
    ("Ten-node pair, σ = 0.1", f"{PAIR} --sigma 0.1 --sensitivity", JUDGED, ROSSLER),
    ("The same, with a transient of 20", f"{PAIR} --sigma 0.1 --sensitivity", f"{JUDGED} --transient 20", ROSSLER),
    ("σ = 1, where the fastest mode leads", f"{PAIR} --sigma 1 --sensitivity", JUDGED, ROSSLER),
    ("Holds of 40", f"{PAIR} --sigma 0.2 --path jump --hold 40 --sensitivity", JUDGED, ROSSLER),
    ("Its first network, blinking", f"{TEN[0]} --edges blink:p=0.6 --sigma 0.15 --sensitivity", JUDGED, ROSSLER),
    ("A directed pair", f"{ARCS} --directed --path jump --sigma 0.2 --sensitivity", JUDGED, ROSSLER),
    (
        "Hénon's map",
        f"{PAIR} --model henon --path jump --hold 1 --sigma 0.05 --sensitivity",
        f"{JUDGED} --time 2000",
        "--members 2048 --time 20000",
    ),
    (
        "With a delay",
        f"{PAIR} --path jump --sigma 0.2 --delay 0.2 --self-delay --per-node",
        "--members 32 --time 500",
        "--members 512 --transient 600",
    ),
]


def measure(flags: str) -> list[Measured]:
    """The shares and the derivatives, each with its bar."""
    result = switchsync("lyapunov", *f"{flags} --backend cpu --no-explain".split())["results"][0]
    edges = result.get("sensitivity", [])
    return [
        {node["node"]: (node["share"], node["uncertainty"]) for node in result["nodes"]},
        {f"{edge['source']} {edge['target']}": (edge["derivative"], edge["uncertainty"]) for edge in edges},
    ]


def cells(runs: list[Measured], truth: Measured) -> str:
    """How often all values of a kind are covered, and then the figures of the largest."""
    covered = [abs(value - truth[name][0]) <= bar for run in runs for name, (value, bar) in run.items()]
    largest = max(truth, key=lambda name: abs(truth[name][0]))
    value, bar = truth[largest]
    of_the_largest = coverage([run[largest] for run in runs], value)
    return f"{sum(covered) / len(covered):.0%} | {value:.5f} ± {bar:.5f} | {of_the_largest}"


def main() -> None:
    header = "| System | Of | All covered | The largest | Covered | Median `uncertainty` | rms error | Ratio |"
    print(f"{header}\n" + "|---" * 8 + "|")
    truths: dict[str, list[Measured]] = {}
    with seeds_among({}, __doc__) as seeds:
        for name, flags, of_the_judged, of_the_truth in SYSTEMS:
            truth = truths[flags] = truths.get(flags) or measure(f"{flags} {of_the_truth}")
            runs = [measure(f"{flags} {of_the_judged} --seed {seed}") for seed in seeds]
            for kind, (label, quantity) in enumerate([(name, "Shares"), ("", "Derivatives")]):
                if truth[kind]:
                    print(f"| {label} | {quantity} | {cells([run[kind] for run in runs], truth[kind])} |", flush=True)


if __name__ == "__main__":
    main()
