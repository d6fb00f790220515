"""The JiTCDDE peer: compiled C with adaptive steps, one member at a time on each core."""

import contextlib
import multiprocessing
import tempfile
import time
import warnings
from typing import Any

import numpy as np
import symengine
from jitcdde import jitcdde, t, y

from workloads import A, B, C, Disturbed, Floats

MEMBERS_PER_CORE = 3
EXACT = 1e-11
TOLERANCES = [10 ** (-half / 2) for half in range(4, 20)]


def compiled(work: Disturbed) -> Any:
    """Each node's past is looked up once, as a helper."""
    sent = symengine.symbols(f"sent:{work.nodes}")
    received = [0] * work.nodes
    for a, b in work.edges():
        received[a] += sent[b] - y(3 * a + 1)
        received[b] += sent[a] - y(3 * b + 1)
    equations = []
    for node, pull in enumerate(received):
        u, v, w = (y(3 * node + variable) for variable in range(3))
        equations += [-v - w, u + A * v + work.sigma * pull, B + w * (u - C)]
    helpers = [(symbol, y(3 * node + 1, t - work.delay)) for node, symbol in enumerate(sent)]
    system = jitcdde(equations, helpers=helpers, max_delay=work.delay, automatic_anchor_helpers=True, verbose=False)
    # setuptools would take this project's settings for the module's.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        system.compile_C(simplify=False)
    return system


def final_state(system: Any, work: Disturbed, tolerance: float) -> Floats:
    system.purge_past()
    system.constant_past(work.start().ravel())
    system.set_integration_parameters(rtol=tolerance, atol=tolerance, first_step=1e-3, min_step=1e-14)
    system.adjust_diff(1e-7)
    return np.array(system.integrate(work.time))


def on_one_core(work: Disturbed, ours: Floats) -> tuple[float, float, float]:
    """The error of a final state of switchsync's, and the peer's error and seconds where it is nearly as accurate."""
    warnings.simplefilter("ignore")
    system = compiled(work)
    truth = final_state(system, work, EXACT)

    def error(state: Floats) -> float:
        return float(np.sqrt(np.mean((state - truth) ** 2)))

    # The last that is still less accurate, so that the peer has the advantage.
    tolerance = TOLERANCES[0]
    for finer in TOLERANCES[1:]:
        if error(final_state(system, work, finer)) <= error(ours):
            break
        tolerance = finer
    started = time.perf_counter()
    states = [final_state(system, work, tolerance) for _ in range(MEMBERS_PER_CORE)]
    return error(ours), error(states[0]), (time.perf_counter() - started) / MEMBERS_PER_CORE


def run(work: Disturbed, ours: Floats) -> tuple[float, float, float]:
    """The same with the time scaled to the whole ensemble; members are independent."""
    cores = multiprocessing.cpu_count()
    with multiprocessing.get_context("spawn").Pool(cores) as pool:
        our_error, its_error, seconds = min(pool.starmap(on_one_core, [(work, ours)] * cores))
    return our_error, its_error, seconds * work.members / cores
