"""The JiTCODE peer: compiled C with adaptive steps, one member at a time on each core."""

import multiprocessing
import time
import warnings
from typing import Any

import numpy as np
import symengine
from jitcode import jitcode, t, y

from workloads import A, Answer, B, C, Workload, switchsync

MEMBERS_PER_CORE = 8


def compiled(work: Workload) -> Any:
    """The paper's Eq. 3. Control parameters give s as a line in t, so each hold and switch is smooth."""
    path = switchsync("path", *work.networks, "--at", "0,1")
    start, end = (sample["eigenvalues"][1:] for sample in path["samples"])
    theta = np.zeros((work.nodes, work.nodes))
    for k, angle in enumerate(path["angles"]):
        theta[2 * k + 2, 2 * k + 1], theta[2 * k + 1, 2 * k + 2] = angle, -angle
    to_planes = np.array(path["r"]) @ np.array(path["b0"])
    connection = (to_planes.T @ theta @ to_planes)[1:, 1:]

    offset, speed = symengine.symbols("offset speed")
    equations = [-y(1) - y(2), y(0) + A * y(1), B + y(2) * (y(0) - C)]
    for j, row in enumerate(connection):
        u, v, w = (y(3 + 3 * j + a) for a in range(3))
        nu = work.sigma * (start[j] + (offset + speed * t) * (end[j] - start[j]))
        own = [-v - w, u + (A - nu) * v, y(2) * u + (y(0) - C) * w]
        equations += [own[a] - speed * sum(float(c) * y(3 + 3 * i + a) for i, c in enumerate(row)) for a in range(3)]
    system = jitcode(equations, control_pars=[offset, speed], verbose=False)
    system.generate_f_C(simplify=False)
    system.set_integrator("dopri5", rtol=1e-5, atol=1e-7, first_step=0.1)
    return system


def on_one_core(work: Workload, seed: int) -> tuple[list[float], float]:
    warnings.simplefilter("ignore")
    system, random, values = compiled(work), np.random.default_rng(seed), []
    started = time.perf_counter()
    for _ in range(MEMBERS_PER_CORE):
        state = np.concatenate([random.uniform(-8, 8, 2), [0.1], random.uniform(-1, 1, 3 * work.nodes - 3)])
        growth, discarded = 0.0, round(work.transient / 0.4)
        for cycle in range(discarded + round(work.time / 0.4)):
            system.set_initial_value(state, 0.0)
            for phase, line in enumerate([(0.0, 0.0), (-1.0, 10.0), (1.0, 0.0), (4.0, -10.0)]):
                system.set_parameters(*line)
                state = system.integrate(0.1 * (phase + 1))
            norm = float(np.linalg.norm(state[3:]))
            state[3:] /= norm
            growth += np.log(norm) if cycle >= discarded else 0.0
        values.append(growth / work.time)
    return values, time.perf_counter() - started


def run(work: Workload) -> Answer:
    """A few members, with the time scaled to the whole ensemble; members are independent."""
    cores = multiprocessing.cpu_count()
    with multiprocessing.get_context("spawn").Pool(cores) as pool:
        parts = pool.starmap(on_one_core, [(work, seed) for seed in range(cores)])
    values = np.concatenate([part[0] for part in parts])
    seconds = max(part[1] for part in parts) * work.members / values.size
    return Answer(float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size)), seconds)
