"""The workloads, and switchsync's side of them: its whole process, from start to exit."""

import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.floating[Any]]

ROOT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "switchsync"
A, B, C = 0.165, 0.2, 10.0
STEP = 0.01
HOLD, CHANCE = 0.1, 0.5
ENDS = ("source", "target")


@dataclass(frozen=True)
class Answer:
    """Λ_max, the order parameter, the error of synchrony, or the share of members that end with χ below 0.001."""

    value: float
    stderr: float
    seconds: float
    nu: float | None = None
    """That of switchsync's control mode, if it took one."""


@dataclass(frozen=True)
class Workload:
    """A pair of Rössler networks with hold = switch = 0.1."""

    name: str
    command: str
    networks: tuple[str, ...]
    nodes: int
    sigma: float
    members: int
    transient: float
    time: float
    draws: int = 1

    def lasting(self, transient: float, measured: float) -> "Workload":
        return replace(self, transient=transient, time=measured)

    def member_steps(self, dt: float = STEP) -> float:
        return self.draws * self.members * (self.transient + self.time) / dt

    def laplacians(self, dt: float) -> Floats:
        """L_s at every half step of the switch, for every draw."""
        at = f"0:1:{2 * round(0.1 / dt) + 1}"
        paths = (switchsync("path", *self.networks, "--at", at, "--draw", draw) for draw in range(self.draws))
        return np.array([[sample["laplacian"] for sample in path["samples"]] for path in paths])

    def run(self, backend: str, dt: float = STEP) -> Answer:
        flags: dict[str, object] = {"sigma": self.sigma, "members": self.members, "draws": self.draws, "dt": dt}
        flags |= {"time": self.time, "transient": self.transient, "backend": backend}
        if self.command == "simulate":
            flags["sync-threshold"] = 1e-3
        output, seconds = timed(self.command, *self.networks, *(f"--{flag}={value}" for flag, value in flags.items()))
        result = output["results"][0]
        if self.command == "simulate":
            share = result["synchronized_fraction"]
            return Answer(share, (share * (1 - share) / self.members) ** 0.5, seconds)
        spread = result["std_within"] if self.draws > 1 else result["std"]
        return Answer(result["lambda_max"], spread / (self.draws * self.members) ** 0.5, seconds)

    def reach(self, backend: str, tolerance: float) -> Answer:
        return reach(self.name, (*self.networks, f"--sigma={self.sigma}"), backend, tolerance)


@dataclass(frozen=True)
class Blinking:
    """Rössler on a small world whose edges are each on for half of the holds."""

    nodes: int
    members: int
    transient: float
    time: float
    sigma: float = 0.3

    @property
    def name(self) -> str:
        return f"blink-{self.nodes}"

    @property
    def network(self) -> str:
        return f"ws:n={self.nodes},k=10,p=0.3"

    def node_steps(self) -> float:
        return self.nodes * self.members * (self.transient + self.time) / STEP

    def edges(self) -> npt.NDArray[np.int32]:
        return edges_of(self.network)

    def run(self, backend: str, couples_every_step: bool = False) -> Answer:
        """The oscillators take steps of STEP either way."""
        flags: dict[str, object] = {"edges": f"blink:p={CHANCE}", "hold": HOLD, "sigma": self.sigma}
        if couples_every_step:
            flags["dt"] = STEP
        flags |= {"members": self.members, "time": self.time, "transient": self.transient, "backend": backend}
        arguments = (f"--{flag}={value}" for flag, value in flags.items())
        output, seconds = timed("lyapunov", self.network, "--no-explain", *arguments)
        result = output["results"][0]
        if abs(result["dt"] - STEP) > 1e-9:
            raise SystemExit(f"{self.name}: {backend} took steps of {result['dt']}")
        return Answer(result["lambda_max"], result["stderr"], seconds)

    def reach(self, backend: str, tolerance: float) -> Answer:
        study = (self.network, f"--edges=blink:p={CHANCE}", f"--hold={HOLD}", f"--sigma={self.sigma}")
        return reach(self.name, study, backend, tolerance)


@dataclass(frozen=True)
class Kuramoto:
    """Phases with normal frequencies, from random starts on the network of `Blinking`."""

    nodes: int
    members: int
    time: float
    splits: bool = True
    """Otherwise g is the tanh of the sine, which is no sum of products."""
    sigma: float = 0.6

    @property
    def name(self) -> str:
        return f"{'kuramoto' if self.splits else 'unsplit'}-{self.nodes}"

    @property
    def network(self) -> str:
        return f"ws:n={self.nodes},k=10,p=0.3"

    def node_steps(self) -> float:
        return self.nodes * self.members * self.time / STEP

    def edges(self) -> npt.NDArray[np.int32]:
        return edges_of(self.network)

    def simulate(self, backend: str) -> tuple[Any, float]:
        flags: dict[str, object] = {"edges": f"blink:p={CHANCE}", "hold": HOLD, "sigma": self.sigma, "dt": STEP}
        flags |= {"node-param": "omega=normal:0:1", "initial": "box", "members": self.members, "time": self.time}
        flags |= {"model": "kuramoto" if self.splits else ROOT / "benches" / "unsplit.toml", "backend": backend}
        output, seconds = timed("simulate", self.network, *(f"--{flag}={value}" for flag, value in flags.items()))
        return output["results"][0], seconds

    def frequencies(self) -> Floats:
        return np.array(replace(self, members=1, time=HOLD).simulate("cpu")[0]["node_param"]["omega"])

    def run(self, backend: str) -> Answer:
        return order_parameter(*self.simulate(backend))


@dataclass(frozen=True)
class Adaptive:
    """`adaptive-kuramoto` from random starts, with all pairs joined."""

    nodes: int
    members: int
    time: float
    sigma: float = 0.02
    alpha: float = 0.3 * np.pi
    beta: float = -0.53 * np.pi
    eps: float = 0.1

    @property
    def name(self) -> str:
        return f"adaptive-{self.nodes}"

    def edge_steps(self) -> float:
        return self.nodes * (self.nodes - 1) * self.members * self.time / STEP

    def run(self, backend: str) -> Answer:
        flags: dict[str, object] = {"model": "adaptive-kuramoto", "param": f"eps={self.eps}", "sigma": self.sigma}
        flags |= {"initial": "box", "members": self.members, "time": self.time, "dt": STEP, "backend": backend}
        arguments = (f"--{flag}={value}" for flag, value in flags.items())
        output, seconds = timed("simulate", f"complete:n={self.nodes}", *arguments)
        return order_parameter(output["results"][0], seconds)


@dataclass(frozen=True)
class Disturbed:
    """Rössler on the network of `Blinking`, held still, with noise or a delay. All members have one start."""

    nodes: int
    members: int
    time: float
    sigma: float
    noise: float = 0.0
    delay: float = 0.0

    @property
    def name(self) -> str:
        return f"{'noise' if self.noise else 'delay'}-{self.nodes}"

    @property
    def network(self) -> str:
        return f"ws:n={self.nodes},k=10,p=0.3"

    def node_steps(self) -> float:
        return self.nodes * self.members * self.time / STEP

    def edges(self) -> npt.NDArray[np.int32]:
        return edges_of(self.network)

    def start(self) -> Floats:
        """A row for each node."""
        return np.round(np.random.default_rng(1).uniform((4, -1, 0), (6, 1, 0.1), (self.nodes, 3)), 3)

    def simulate(self, backend: str, dt: float = STEP) -> tuple[Any, float]:
        flags: dict[str, object] = {"sigma": self.sigma, "noise": self.noise, "delay": self.delay, "dt": dt}
        flags |= {"members": self.members, "time": self.time, "trajectories": 0, "samples": 1, "backend": backend}
        with tempfile.TemporaryDirectory() as folder:
            start = Path(folder, "start.csv")
            start.write_text("node,x,y,z\n" + "".join(f"{n},{x},{y},{z}\n" for n, (x, y, z) in enumerate(self.start())))
            arguments = (f"--{flag}={value}" for flag, value in flags.items())
            output, seconds = timed("simulate", self.network, "--initial", start, *arguments)
        return output["results"][0], seconds

    def run(self, backend: str) -> Answer:
        result, seconds = self.simulate(backend)
        return Answer(result["sync_error"], result["sync_error_uncertainty"] / 2, seconds)


def order_parameter(result: Any, seconds: float) -> Answer:
    if abs(result["dt"] - STEP) > 1e-9:
        raise SystemExit(f"switchsync took steps of {result['dt']}")
    order = result["observables"]["order_parameter"]
    # Members that share a history are alike, so their spread alone would make the error too small.
    sampling = order["uncertainty"] - order["time_bias"] - (order["step_bias"] or 0)
    return Answer(order["mean"], sampling / 2, seconds)


def edges_of(network: str) -> npt.NDArray[np.int32]:
    with tempfile.TemporaryDirectory() as folder:
        switchsync("export", network, "--out", folder)
        graph = ElementTree.parse(next(Path(folder).glob("*.graphml")))
    return np.array([[int(edge.attrib[end]) for end in ENDS] for edge in graph.iterfind(".//{*}edge")], np.int32)


def reach(name: str, study: tuple[str, ...], backend: str, tolerance: float) -> Answer:
    """With members, time and step left to switchsync."""
    output, seconds = timed("lyapunov", *study, f"--tolerance={tolerance}", f"--backend={backend}", "--no-explain")
    result = output["results"][0]
    if result["uncertainty"] > tolerance:
        raise SystemExit(f"{name}: {backend} reached only {result['uncertainty']}")
    return Answer(result["lambda_max"], result["stderr"], seconds, result.get("control", {}).get("nu"))


def switchsync(*arguments: object, binary: Path = BINARY) -> Any:
    command = [str(binary), *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def timed(*arguments: object, binary: Path = BINARY) -> tuple[Any, float]:
    started = time.perf_counter()
    output = switchsync(*arguments, binary=binary)
    return output, time.perf_counter() - started


def random_pair(nodes: int, degree: float = 8) -> tuple[str, ...]:
    return (f"er:n={nodes},p={min(degree / nodes, 0.9):g},wmin=0.5,wmax=1.5",) * 2


TEN = tuple(str(ROOT / "examples" / "networks" / f"ten-{end}.csv") for end in "ab")

WORKLOADS = [
    Workload("pair-10", "lyapunov", TEN, 10, 1.0, 4096, 200, 1000),
    Workload("pair-16", "lyapunov", random_pair(16), 16, 0.2, 4096, 200, 1000),
    Workload("pair-64", "lyapunov", random_pair(64), 64, 0.2, 1024, 50, 150),
    Workload("pair-100", "lyapunov", random_pair(100), 100, 0.2, 1024, 50, 150),
    Workload("draws-20", "lyapunov", random_pair(20), 20, 0.2, 4, 50, 100, draws=1000),
    Workload("simulate-10", "simulate", TEN, 10, 0.15, 4096, 200, 600),
]

BLINKING = [Blinking(100, 512, 50, 150), Blinking(10_000, 32, 20, 40)]

KURAMOTO = [Kuramoto(100, 512, 40), Kuramoto(10_000, 32, 10), Kuramoto(100, 128, 40, splits=False)]
ADAPTIVE = [Adaptive(200, 32, 5.0)]
NOISY = Disturbed(100, 512, 40, 0.3, noise=0.01)
DELAYED = Disturbed(100, 512, 40, 0.03, delay=0.537)
