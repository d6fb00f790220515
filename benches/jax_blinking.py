"""The JAX peer for a blinking network: f32, `jit` and `scan`, with the edges drawn inside the loop.

It is tuned over the form of the product, and over how many members share one history. Sharing
among more than switchsync's 16 gives it a noisier answer for less work, which is not held against it.
"""

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jax_peer import TRANSIENT, State, log_norm, runge_kutta, split_mode, variational
from sizing import Maker
from workloads import CHANCE, HOLD, STEP, Answer, Blinking

Product = Callable[[Any], Any]
DENSE_UP_TO = 1000


@dataclass(frozen=True)
class Form:
    product: str
    width: int
    """Members that share a history."""
    dt: float = STEP
    nu: float | None = None
    """If set, the growth of this lone mode on the same orbit is subtracted."""


def neighbour_table(nodes: int, edges: Any) -> tuple[Any, Any]:
    """Each node's neighbours and the numbers of their edges, padded with an edge that is never on."""
    lists: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
    for number, (a, b) in enumerate(edges):
        lists[a].append((b, number))
        lists[b].append((a, number))
    widest = max(map(len, lists))
    table = np.array([own + [(node, len(edges))] * (widest - len(own)) for node, own in enumerate(lists)], np.int32)
    return table[..., 0], table[..., 1]


def products(nodes: int, edges: Any, form: str) -> Callable[[Any], Product]:
    """From the weights of one hold to y ↦ -L y."""
    neighbours, numbers = neighbour_table(nodes, edges)
    a, b = edges.T

    def of_hold(on: Any) -> Product:
        weights = jnp.append(on, 0)[numbers]
        degrees = weights.sum(axis=1, keepdims=True)
        if form == "dense":
            matrix = jnp.zeros((nodes, nodes)).at[a, b].set(on).at[b, a].set(on) - jnp.diag(degrees[:, 0])
            return lambda y: matrix @ y
        if form == "gather":
            return lambda y: (weights[..., None] * y[neighbours]).sum(axis=1) - degrees * y

        def scatter(y: Any) -> Any:
            flow = on[:, None] * (y[a] - y[b])
            return jnp.zeros_like(y).at[b].add(flow).at[a].add(-flow)

        return scatter

    return of_hold


def integrator(work: Blinking, edges: Any, scheme: str, form: Form) -> Callable[[State, Any], Any]:
    of_hold, dt = products(work.nodes, edges, form.product), form.dt
    skipped, measured = round(work.transient / HOLD), round(work.time / HOLD)

    def step(state: State, mode: State, product: Product) -> tuple[State, State]:
        def field(at: State, _: int) -> State:
            slope = list(variational(*at))
            slope[4] += product(at[4])
            return tuple(slope)

        if form.nu is not None:
            mode = split_mode(state[:3], mode, form.nu, dt)
        if scheme == "rk4":
            return runge_kutta(field, state, dt), mode
        moved = list(runge_kutta(lambda at, _: variational(*at), state, dt))
        moved[4] += dt * product(moved[4] + dt / 2 * product(moved[4]))
        return tuple(moved), mode

    def run(start: State, key: Any) -> Any:
        def hold(index: Any, carry: tuple[State, State, Any]) -> tuple[State, State, Any]:
            product = of_hold(work.sigma * jax.random.bernoulli(jax.random.fold_in(key, index), CHANCE, (len(edges),)))
            state, mode = jax.lax.fori_loop(0, round(HOLD / dt), lambda _, at: step(at[0], at[1], product), carry[:2])
            etas = tuple(eta - eta.mean(axis=0) for eta in state[3:])
            own, of_mode = log_norm(etas), log_norm(mode) if mode else 0.0
            state = (*state[:3], *(eta * jnp.exp(-own) for eta in etas))
            mode = tuple(part * jnp.exp(-of_mode) for part in mode)
            return state, mode, carry[2] + (index >= skipped) * (own - of_mode)

        mode = () if form.nu is None else tuple(eta[:1] for eta in start[3:])
        return jax.lax.fori_loop(0, skipped + measured, hold, (start, mode, jnp.zeros_like(start[0])))[2][0] / work.time

    return run


class Peer:
    """Compiled and with its data in place, so that a call times the integration alone."""

    def __init__(self, run: Callable[[Any, Any], Any], starts: Any, teams: tuple[int, int]) -> None:
        """`run` takes one team's start and key. `teams` counts the devices, and the teams that each runs in turn."""
        self.data = jax.pmap(lambda placed: placed)((starts, jax.random.split(jax.random.key(1), teams)))
        dealt = jax.pmap(lambda states, keys: jax.lax.map(lambda team: run(*team), (states, keys)))
        self.run = dealt.lower(*self.data).compile()

    def __call__(self) -> Answer:
        started = time.perf_counter()
        values = np.asarray(self.run(*self.data), dtype=np.float64)
        return Answer(float(values.mean()), float(values.std() / values.size**0.5), time.perf_counter() - started)


def prepared(work: Blinking, edges: Any, scheme: str, form: Form) -> Peer:
    teams, random = (jax.device_count(), work.members // jax.device_count() // form.width), np.random.default_rng(1)
    bounds = [(-8, 8, 1), (-8, 8, 1), (0, 0.5, 1)] + [(-1, 1, work.nodes)] * 3
    state = [random.uniform(low, high, (*teams, rows, form.width)).astype(np.float32) for low, high, rows in bounds]
    return Peer(integrator(work, edges, scheme, form), tuple(state), teams)


def tuned(work: Blinking, scheme: str) -> Peer:
    """The peer in the form that is fastest on a short run."""
    edges, share = work.edges(), work.members // jax.device_count()
    names = ["gather", "scatter"] + ["dense"] * (work.nodes <= DENSE_UP_TO)
    widths = {min(width, share) for width in (16, 64, 256)}
    brief = replace(work, transient=0.0, time=HOLD * max(2, round(work.time / HOLD / 200)))

    def seconds(form: Form) -> float:
        peer = prepared(brief, edges, scheme, form)
        return min(peer().seconds for _ in range(2))

    return prepared(work, edges, scheme, min(itertools.starmap(Form, itertools.product(names, widths)), key=seconds))


def to_a_tolerance(work: Blinking, scheme: str, dt: float, nu: float | None = None) -> Maker:
    """Makes its peers for any number of members and time. The noise of their few histories is not held against them."""
    edges = work.edges()

    def make(members: int, measured: float) -> Peer:
        sized = replace(work, members=members, transient=TRANSIENT, time=measured)
        return prepared(sized, edges, scheme, Form("dense", min(64, members // jax.device_count()), dt, nu))

    return make
