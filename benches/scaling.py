"""The cost of an edge as blinking networks grow, and that of a sweep over a parameter beside one over σ."""

import os

from workloads import CHANCE, STEP, TEN, timed

ROUNDS = 3


def best(*arguments: object) -> tuple[float, float]:
    """The least wall and processor seconds of a command."""
    runs = []
    for _ in range(ROUNDS):
        before = os.times().children_user
        seconds = timed(*arguments, "--backend=cpu", f"--dt={STEP}")[1]
        runs.append((seconds, os.times().children_user - before))
    return min(run[0] for run in runs), min(run[1] for run in runs)


def edges() -> None:
    """From the difference between two lengths of a run, which leaves out the preparation."""
    print("| Nodes | ns an edge and step | On all cores together |\n|---|---|---|")
    for nodes in (1_000, 10_000, 100_000):
        study = ("simulate", f"ws:n={nodes},k=10,p=0.3", f"--edges=blink:p={CHANCE}", "--members=16", "--sigma=0.3")
        time = 400_000 / nodes
        short, long = (best(*study, "--transient=0", "--perturbation=0.01", f"--time={k * time}") for k in (1, 2))
        costs = (1e9 * (more - less) / (5 * nodes * time / STEP) for less, more in zip(short, long, strict=True))
        print(f"| {nodes} | {' | '.join(f'{cost:.1f}' for cost in costs)} |", flush=True)


def sweep() -> None:
    for name, explain in (("as it is", ()), ("with --no-explain", ("--no-explain",))):
        by_sigma = best("lyapunov", *TEN, "--sigma=0.1:1:20", *explain)[0]
        by_parameter = best("lyapunov", *TEN, "--sigma=0.5", "--param=c=6:12:20", *explain)[0]
        print(f"20 values {name}: σ {by_sigma:.2f} s, c {by_parameter:.2f} s, ratio {by_parameter / by_sigma:.2f}")


if __name__ == "__main__":
    edges()
    sweep()
