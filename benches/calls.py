"""What a call of the installed Python package costs beyond the library, and what a second GPU call saves."""

import statistics
import time
import warnings
from collections.abc import Callable
from typing import Any
from unittest import mock

import networkx as nx

import switchsync as ss
from switchsync import _native

ROUNDS = 21
SHORT: dict[str, Any] = {"members": 16, "time": 1, "transient": 0}


def milliseconds(job: Callable[[], object]) -> tuple[float, float]:
    """Of the whole call, and of its part outside the native module."""
    native, inside = _native.call, 0.0

    def timed(*arguments: Any) -> str:
        nonlocal inside
        inside -= time.perf_counter()
        answer = native(*arguments)
        inside += time.perf_counter()
        return answer

    with mock.patch.object(_native, "call", timed):
        started = time.perf_counter()
        job()
        whole = time.perf_counter() - started
    return 1e3 * whole, 1e3 * (whole - inside)


def main() -> None:
    warnings.simplefilter("ignore", ss.ResultWarning)
    pair = [nx.cycle_graph(8), nx.star_graph(7)]
    large = nx.watts_strogatz_graph(1_000, 10, 0.3, seed=0)
    jobs: dict[str, Callable[[], object]] = {
        "two graphs of 8 nodes": lambda: ss.lyapunov(pair, backend="cpu", **SHORT),
        "the same at 100 couplings": lambda: ss.lyapunov(pair, sigma="0.1:1:100", backend="cpu", **SHORT),
        "a graph of 5,000 edges": lambda: ss.simulate(large, edges="blink:p=0.5", backend="cpu", **SHORT),
        "two graphs of 8 nodes, gpu": lambda: ss.lyapunov(pair, backend="gpu", **SHORT),
    }
    print("| Call | First, ms | Later, ms | Of that in Python |\n|---|---|---|---|")
    for name, job in jobs.items():
        first = milliseconds(job)[0]
        whole, outside = map(statistics.median, zip(*(milliseconds(job) for _ in range(ROUNDS)), strict=True))
        print(f"| {name} | {first:.1f} | {whole:.1f} | {outside:.1f} |", flush=True)


if __name__ == "__main__":
    main()
