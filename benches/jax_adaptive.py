"""The JAX peer for phases whose edges adapt, with all pairs joined.

Each core takes one member at a time, whose weights then stay in its cache. That is about twice as fast as members side
by side. No sine is found on an edge.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jax_blinking import Peer
from jax_peer import runge_kutta
from workloads import STEP, Adaptive

SAMPLE_STEPS = 10


def field_of(work: Adaptive, form: str) -> Callable[[Any, int], Any]:
    """The state is θ by node, and k by receiver and sender."""
    others = 1 - jnp.eye(work.nodes)

    def field(state: Any, _: int) -> Any:
        theta, k = state
        sin, cos = jnp.sin(theta), jnp.cos(theta)
        sin_a, cos_a, sin_b, cos_b = (
            wave(theta + lag) for lag in (work.alpha, work.beta) for wave in (jnp.sin, jnp.cos)
        )
        if form == "products":
            felt = sin_a * (k @ cos) - cos_a * (k @ sin)
        else:
            felt = (k * (sin_a[:, None] * cos - cos_a[:, None] * sin)).sum(axis=1)
        # k stays 0 on the diagonal.
        rate = -work.eps * (k + others * (sin_b[:, None] * cos - cos_b[:, None] * sin))
        return 1 - work.sigma * felt, rate

    return field


def integrator(work: Adaptive, scheme: str, form: str) -> Callable[[Any, Any], Any]:
    field, samples = field_of(work, form), round(work.time / STEP / SAMPLE_STEPS)

    def step(_: Any, state: Any) -> Any:
        if scheme == "rk4":
            return runge_kutta(field, state, STEP)
        middle = tuple(value + STEP / 2 * slope for value, slope in zip(state, field(state, 0), strict=True))
        return tuple(value + STEP * slope for value, slope in zip(state, field(middle, 1), strict=True))

    def run(start: Any, _: Any) -> Any:
        def sample(index: Any, carry: Any) -> Any:
            state = jax.lax.fori_loop(0, SAMPLE_STEPS, step, carry[0])
            order = jnp.hypot(jnp.cos(state[0]).mean(), jnp.sin(state[0]).mean())
            return state, carry[1] + (2 * index >= samples) * order

        return jax.lax.fori_loop(0, samples, sample, (start, 0.0))[1] / (samples // 2)

    return run


def prepared(work: Adaptive, scheme: str, form: str) -> Peer:
    teams, random = (jax.device_count(), work.members // jax.device_count()), np.random.default_rng(1)
    theta = random.uniform(0, 2 * np.pi, (*teams, work.nodes))
    k = random.uniform(-1, 1, (*teams, work.nodes, work.nodes)) * (1 - np.eye(work.nodes))
    return Peer(integrator(work, scheme, form), (theta.astype(np.float32), k.astype(np.float32)), teams)


def tuned(work: Adaptive, scheme: str) -> Peer:
    """The peer in the form that is fastest on a short run."""

    def seconds(form: str) -> float:
        peer = prepared(replace(work, time=2 * SAMPLE_STEPS * STEP), scheme, form)
        return min(peer().seconds for _ in range(2))

    return prepared(work, scheme, min(("products", "edges"), key=seconds))
