"""The JAX peer for Kuramoto's phases with unlike frequencies on a blinking network.

It is tuned like `jax_blinking`. A sine is split into products of sines and cosines wherever that is faster.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jax_blinking import DENSE_UP_TO, Peer, neighbour_table, products
from jax_peer import runge_kutta
from workloads import CHANCE, HOLD, STEP, Kuramoto

Coupling = Callable[[Any], Any]


def couplings(work: Kuramoto, edges: Any, form: str) -> Callable[[Any], Coupling]:
    """From the weights of one hold to θ ↦ Σⱼ Wᵢⱼ g(θᵢ, θⱼ)."""
    neighbours, numbers = neighbour_table(work.nodes, edges)
    a, b = edges.T

    def g(difference: Any) -> Any:
        return jnp.sin(difference) if work.splits else jnp.tanh(jnp.sin(difference))

    def of_hold(on: Any) -> Coupling:
        if form == "rows of edges":
            weights = jnp.append(on, 0)[numbers][..., None]
            return lambda theta: (weights * g(theta[neighbours] - theta[:, None])).sum(axis=1)

        def on_each_edge(theta: Any) -> Any:
            # g is odd, so it serves both ends.
            flow = on[:, None] * g(theta[a] - theta[b])
            return jnp.zeros_like(theta).at[b].add(flow).at[a].add(-flow)

        if form == "edges":
            return on_each_edge
        product = products(work.nodes, edges, form)(on)

        def split(theta: Any) -> Any:
            sin, cos = jnp.sin(theta), jnp.cos(theta)
            return cos * product(sin) - sin * product(cos)

        return split

    return of_hold


def integrator(work: Kuramoto, edges: Any, omega: Any, scheme: str, form: str) -> Callable[[Any, Any], Any]:
    of_hold, holds = couplings(work, edges, form), round(work.time / HOLD)

    def step(theta: Any, coupling: Coupling) -> Any:
        if scheme == "rk4":
            return runge_kutta(lambda at, _: (omega + coupling(at[0]),), (theta,), STEP)[0]
        return theta + STEP * (omega + coupling(theta + STEP / 2 * (omega + coupling(theta))))

    def run(start: Any, key: Any) -> Any:
        def hold(index: Any, carry: tuple[Any, Any]) -> tuple[Any, Any]:
            on = jax.random.bernoulli(jax.random.fold_in(key, index), CHANCE, (len(edges),))
            coupling = of_hold(work.sigma * on)
            theta = jax.lax.fori_loop(0, round(HOLD / STEP), lambda _, at: step(at, coupling), carry[0])
            order = jnp.hypot(jnp.cos(theta).mean(axis=0), jnp.sin(theta).mean(axis=0))
            return theta, carry[1] + (2 * index >= holds) * order

        return jax.lax.fori_loop(0, holds, hold, (start, jnp.zeros_like(start[0])))[1] / (holds // 2)

    return run


def prepared(work: Kuramoto, inputs: tuple[Any, Any], scheme: str, form: str, width: int) -> Peer:
    teams = (jax.device_count(), work.members // jax.device_count() // width)
    starts = np.random.default_rng(1).uniform(0, 2 * np.pi, (*teams, work.nodes, width)).astype(np.float32)
    return Peer(integrator(work, *inputs, scheme, form), starts, teams)


def tuned(work: Kuramoto, scheme: str) -> Peer:
    """The peer in the form that is fastest on a short run."""
    inputs = work.edges(), work.frequencies().astype(np.float32)[:, None]
    forms = ["edges", "rows of edges"]
    if work.splits:
        forms += ["gather", "scatter"] + ["dense"] * (work.nodes <= DENSE_UP_TO)
    widths = {min(width, work.members // jax.device_count()) for width in (16, 64, 256)}

    def seconds(layout: tuple[str, int]) -> float:
        peer = prepared(replace(work, time=4 * HOLD), inputs, scheme, *layout)
        return min(peer().seconds for _ in range(2))

    return prepared(work, inputs, scheme, *min(itertools.product(forms, widths), key=seconds))
