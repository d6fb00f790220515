"""Runs switchsync beside its peers, and prints the tables of docs/performance.md."""

import argparse
import itertools
import statistics
from collections.abc import Callable
from functools import partial

import numpy as np

import jitcdde_peer
import jitcode_peer
import sizing
from workloads import (
    ADAPTIVE,
    BLINKING,
    DELAYED,
    KURAMOTO,
    NOISY,
    STEP,
    WORKLOADS,
    Adaptive,
    Answer,
    Blinking,
    Disturbed,
    Kuramoto,
    Workload,
)

Runs = dict[str, Callable[[], Answer]]
TOLERANCE = 0.001


def alternate(runs: Runs, rounds: int) -> dict[str, Answer]:
    """The median run of each side, taking turns so that a slow spell hits them all."""
    answers: dict[str, list[Answer]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            answers[name].append(run())
    return {
        name: Answer(own[0].value, own[0].stderr, statistics.median(answer.seconds for answer in own))
        for name, own in answers.items()
    }


def require_agreement(work: Workload | Blinking | Kuramoto | Adaptive | Disturbed, answers: dict[str, Answer]) -> None:
    ours = answers["cpu"]
    for name, theirs in answers.items():
        # The last term is what the two schemes' steps may differ by.
        allowed = 4 * (ours.stderr**2 + theirs.stderr**2) ** 0.5 + 3e-4
        if not abs(ours.value - theirs.value) <= allowed:
            raise SystemExit(f"{work.name}: {name} gives {theirs.value}, and cpu {ours.value}")


def peer(work: Workload, scheme: str) -> Callable[[], Answer]:
    # Imported late, since JiTCODE's workers import this file and must not start JAX.
    import jax_peer

    return jax_peer.tuned(work, work.laplacians(STEP), scheme, STEP)


def same_step(works: list[Workload], rounds: int) -> None:
    print("| Workload | JAX | JAX, split | `cpu` | `gpu` | `cpu` / JAX | scheme | code | `gpu` / JAX | Ours | JAX's |")
    print("|---" * 11 + "|")
    for work in works:
        runs: Runs = {"jax": peer(work, "rk4"), "split": peer(work, "split")}
        runs |= {backend: partial(work.run, backend) for backend in ("cpu", "gpu")}
        answers = alternate(runs, rounds)
        require_agreement(work, answers)
        jax, split, cpu, gpu = (work.member_steps() / answer.seconds / 1e6 for answer in answers.values())
        cells = [f"{rate:.3g}" for rate in (jax, split, cpu, gpu)]
        cells += [f"{ratio:.{1 + (ratio < 1)}f}×" for ratio in (cpu / jax, split / jax, cpu / split, gpu / jax)]
        cells += [f"{answers[side].value:.4f} ± {answers[side].stderr:.4f}" for side in ("cpu", "jax")]
        print(f"| {work.name} | {' | '.join(cells)} |", flush=True)


def same_accuracy(works: list[Workload | Blinking], rounds: int) -> None:
    import jax_blinking
    import jax_peer

    print(f"\nSeconds to ±{TOLERANCE}\n")
    print("| Workload | JAX | Its settings | JAX, controlled | `cpu` | `gpu` | `cpu` over JAX |", end=" ")
    print("Over controlled | Error of `cpu` | Of controlled JAX |\n" + "|---" * 10 + "|")
    for work in works:
        if isinstance(work, Blinking):
            maker = partial(jax_blinking.to_a_tolerance, work)
        else:
            maker = partial(jax_peer.to_a_tolerance, work)
        truth, forms = work.reach("cpu", TOLERANCE / 4), itertools.product(("rk4", "split"), (0.05, 0.1 / 3, 0.02))
        best = sizing.plain({f"{scheme}, step {dt:.3g}": maker(scheme, dt) for scheme, dt in forms}, truth, TOLERANCE)
        runs: Runs = {"jax": best.run} | {side: partial(work.reach, side, TOLERANCE) for side in ("cpu", "gpu")}
        # It is told the mode that switchsync took, and needs none where that took none.
        if truth.nu is not None:
            psi, difference = jax_peer.lone_mode(truth.nu, 0.02), maker("split", 0.05, truth.nu)
            runs["control"] = sizing.controlled(psi, difference, TOLERANCE).run
        answers = alternate(runs, rounds)
        # The controlled peer may take as few as four members, whose spread says little of its error.
        require_agreement(work, {side: answers[side] for side in ("jax", "cpu", "gpu")})
        jax, cpu, gpu = (answers[side].seconds for side in ("jax", "cpu", "gpu"))
        control = answers["control"].seconds if "control" in answers else None
        cells = [f"{jax:.2f}", best.settings, f"{control:.2f}" if control else "", f"{cpu:.2f}", f"{gpu:.2f}"]
        cells += [f"{jax / cpu:.1f}×", f"{control / cpu:.1f}×" if control else ""]
        cells += [f"{answers[side].value - truth.value:+.4f}" if side in answers else "" for side in ("cpu", "control")]
        print(f"| {work.name} | {' | '.join(cells)} |", flush=True)


def blinking(works: list[Blinking], rounds: int) -> None:
    import jax_blinking

    print("\nMillions of node-steps a second\n")
    print("| Workload | Coupling | JAX | JAX, split | `cpu` | `gpu` | `cpu` / JAX | `gpu` / JAX | Ours | JAX's |")
    print("|---" * 10 + "|")
    couplings = {"once a hold": False, "every step": True}
    for work in works:
        runs: Runs = {scheme: jax_blinking.tuned(work, scheme) for scheme in ("rk4", "split")}
        for coupling, every_step in couplings.items():
            runs |= {f"{backend}, {coupling}": partial(work.run, backend, every_step) for backend in ("cpu", "gpu")}
        answers = alternate(runs, rounds)
        require_agreement(work, {"cpu": answers["cpu, every step"], **answers})
        for coupling in couplings:
            sides = ("rk4", "split", f"cpu, {coupling}", f"gpu, {coupling}")
            jax, split, cpu, gpu = (work.node_steps() / answers[side].seconds / 1e6 for side in sides)
            cells = [f"{rate:.0f}" for rate in (jax, split, cpu, gpu)]
            cells += [f"{ratio:.{1 + (ratio < 1)}f}×" for ratio in (cpu / jax, gpu / jax)]
            cells += [f"{answers[side].value:.4f} ± {answers[side].stderr:.4f}" for side in (sides[2], "rk4")]
            print(f"| {work.name} | {coupling} | {' | '.join(cells)} |", flush=True)


def phases(works: list[Kuramoto] | list[Adaptive], rounds: int) -> None:
    import jax_adaptive
    import jax_kuramoto

    print("\nMillions of node-steps a second, or edge-steps where the edges adapt\n")
    print("| Workload | JAX | JAX, midpoint | `cpu` | `gpu` | `cpu` / JAX | `cpu` / midpoint | Our r | JAX's |")
    print("|---" * 9 + "|")
    for work in works:
        if isinstance(work, Adaptive):
            tuned, steps = partial(jax_adaptive.tuned, work), work.edge_steps()
        else:
            tuned, steps = partial(jax_kuramoto.tuned, work), work.node_steps()
        runs: Runs = {scheme: tuned(scheme) for scheme in ("rk4", "midpoint")}
        answers = alternate(runs | {backend: partial(work.run, backend) for backend in ("cpu", "gpu")}, rounds)
        require_agreement(work, answers)
        jax, midpoint, cpu, gpu = (steps / answer.seconds / 1e6 for answer in answers.values())
        cells = [f"{rate:.0f}" for rate in (jax, midpoint, cpu, gpu)] + [f"{cpu / jax:.1f}×", f"{cpu / midpoint:.1f}×"]
        cells += [f"{answers[side].value:.4f} ± {answers[side].stderr:.4f}" for side in ("cpu", "rk4")]
        print(f"| {work.name} | {' | '.join(cells)} |", flush=True)


def beside_jitcode(work: Workload, rounds: int) -> None:
    answers = alternate({"cpu": partial(work.run, "cpu"), "jitcode": partial(jitcode_peer.run, work)}, rounds)
    require_agreement(work, answers)
    theirs = answers["jitcode"]
    print(f"\nJiTCODE on {work.name}: {theirs.value:.4f} ± {theirs.stderr:.4f}", end=", ")
    print(f"{work.member_steps() / theirs.seconds / 1e6:.2f} million member-steps a second", end=", ")
    print(f"`cpu` is {theirs.seconds / answers['cpu'].seconds:.0f}× that")


def with_noise(work: Disturbed, rounds: int) -> None:
    import jax_noise

    print("\nMillions of node-steps a second\n")
    print("| Workload | JAX, Heun | JAX, Euler | `cpu` | `gpu` | `cpu` / Heun | `cpu` / Euler | Our error | JAX's |")
    print("|---" * 9 + "|")
    runs: Runs = {scheme: jax_noise.tuned(work, scheme) for scheme in ("heun", "euler")}
    answers = alternate(runs | {backend: partial(work.run, backend) for backend in ("cpu", "gpu")}, rounds)
    require_agreement(work, {side: answers[side] for side in ("heun", "cpu", "gpu")})
    heun, euler, cpu, gpu = (work.node_steps() / answer.seconds / 1e6 for answer in answers.values())
    cells = [f"{rate:.0f}" for rate in (heun, euler, cpu, gpu)] + [f"{cpu / heun:.1f}×", f"{cpu / euler:.1f}×"]
    cells += [f"{answers[side].value:.5f}" for side in ("cpu", "heun")]
    print(f"| {work.name} | {' | '.join(cells)} |", flush=True)


def with_a_delay(work: Disturbed) -> None:
    print("\nSeconds at equal accuracy\n")
    print("| Workload | Our step | Our error | JiTCDDE's | JiTCDDE | `cpu` | `gpu` | `cpu` over JiTCDDE |")
    print("|---" * 8 + "|")
    for dt in (STEP, 5 * STEP):
        (result, cpu), (_, gpu) = (work.simulate(backend, dt) for backend in ("cpu", "gpu"))
        ours, theirs, seconds = jitcdde_peer.run(work, np.array(result["trajectories"][0]["states"][-1]))
        cells = [f"{dt}", f"{ours:.1e}", f"{theirs:.1e}", *(f"{own:.2f}" for own in (seconds, cpu, gpu))]
        print(f"| {work.name} | {' | '.join(cells)} | {seconds / cpu:.0f}× |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="runs of each side, of which the median is given")
    names = [work.name for work in WORKLOADS] + [work.name for work in BLINKING]
    names += [work.name for work in KURAMOTO] + [work.name for work in ADAPTIVE] + [NOISY.name, DELAYED.name]
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="just these workloads")
    tables = ["steps", "tolerance", "blinking", "kuramoto", "adaptive", "noise", "delay", "jitcode"]
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables, help="just these tables")
    options = parser.parse_args()
    works = [work for work in WORKLOADS if work.name in options.only]
    blinks = [work for work in BLINKING if work.name in options.only]
    if "steps" in options.tables:
        print("Rates are millions of member-steps a second.\n")
        same_step(works, options.rounds)
    if "tolerance" in options.tables:
        both: list[Workload | Blinking] = [*works, *blinks]
        same_accuracy([work for work in both if work.name in ("pair-10", "pair-100", "blink-100")], options.rounds)
    if "blinking" in options.tables:
        blinking(blinks, options.rounds)
    if "kuramoto" in options.tables:
        phases([work for work in KURAMOTO if work.name in options.only], options.rounds)
    if "adaptive" in options.tables:
        phases([work for work in ADAPTIVE if work.name in options.only], options.rounds)
    if "noise" in options.tables and NOISY.name in options.only:
        with_noise(NOISY, options.rounds)
    if "delay" in options.tables and DELAYED.name in options.only:
        with_a_delay(DELAYED)
    if "jitcode" in options.tables and WORKLOADS[0] in works:
        beside_jitcode(WORKLOADS[0], options.rounds)


if __name__ == "__main__":
    main()
