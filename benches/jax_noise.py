"""The JAX peer for a network of Rössler oscillators with noise in every variable of every node.

`heun` is the usual scheme of its order. `euler` is the cheapest of all, and of first order. Each is tuned over the
generator of its random numbers, the form of the product, and how many members a core takes at once.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jax_blinking import Peer, products
from jax_peer import rossler
from workloads import STEP, Answer, Disturbed

SAMPLE_STEPS = 10


def integrator(work: Disturbed, scheme: str, product: str, generator: str) -> Callable[[Any, Any], Any]:
    edges, samples = work.edges(), round(work.time / STEP / SAMPLE_STEPS)
    coupling = products(work.nodes, edges, product)(jnp.ones(len(edges), np.float32))

    def field(state: Any) -> Any:
        dx, dy, dz = rossler(*state)
        return jnp.stack([dx, dy + work.sigma * coupling(state[1]), dz])

    def step(state: Any, key: Any) -> tuple[Any, None]:
        kicked = state + work.noise * STEP**0.5 * jax.random.normal(key, state.shape)
        slope = field(state)
        if scheme == "heun":
            slope = (slope + field(kicked + STEP * slope)) / 2
        return kicked + STEP * slope, None

    def sample(state: Any, key: Any) -> tuple[Any, Any]:
        state = jax.lax.scan(step, state, jax.random.split(key, SAMPLE_STEPS))[0]
        return state, state.var(axis=1).sum(axis=0)

    def run(start: Any, key: Any) -> Any:
        own = jax.random.key(jax.random.bits(key) >> 1, impl=generator)
        return jax.lax.scan(sample, start, jax.random.split(own, samples))[1][samples // 2 :].mean(axis=0)

    return run


def prepared(work: Disturbed, scheme: str, product: str, generator: str, width: int) -> Peer:
    teams = (jax.device_count(), work.members // jax.device_count() // width)
    start = np.broadcast_to(work.start().T[..., None], (*teams, 3, work.nodes, width)).astype(np.float32)
    return Peer(integrator(work, scheme, product, generator), start, teams)


def tuned(work: Disturbed, scheme: str) -> Callable[[], Answer]:
    """The peer in the form that is fastest on a short run. Its value is the error of synchrony."""

    def seconds(form: tuple[str, str, int]) -> float:
        peer = prepared(replace(work, time=10 * SAMPLE_STEPS * STEP), scheme, *form)
        return min(peer().seconds for _ in range(2))

    forms = itertools.product(("dense", "gather"), ("threefry2x32", "rbg"), (16, 64))
    peer = prepared(work, scheme, *min(forms, key=seconds))

    def run() -> Answer:
        squares = peer()
        return Answer(squares.value**0.5, squares.stderr / squares.value**0.5 / 2, squares.seconds)

    return run
