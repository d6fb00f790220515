"""From keywords to one call of the library, and its remarks back to Python."""

import json
import logging
import math
import numbers
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _keywords, _native
from ._errors import DeviceError, InputError, ResultWarning, StorageError
from ._models import model_text
from ._progress import Bar, is_in_a_notebook
from ._times import is_duration, numpy_kind, seconds, unit_of
from ._wording import in_keywords

if TYPE_CHECKING:
    from ._networks import Source

LOG = logging.getLogger("switchsync")


@dataclass
class Request:
    """`python/src/request.rs` is its twin."""

    settings: str = "{}"
    networks: list["Source"] = field(default_factory=list)
    layer: "Source | None" = None
    node_param: list[tuple[str, "Source"]] = field(default_factory=list)
    initial: "Source | None" = None
    clusters: "Source | None" = None
    model_text: str | None = None
    study_file: str | None = None
    folder: str | None = None
    shards: list[str] | None = None
    backend: str | None = None
    device: str | None = None
    threads: int | None = None
    out: str | None = None
    shard: str | None = None
    per_draw: bool = False
    per_member: bool = False
    at: str = "[0, 0.5, 1]"


@dataclass
class Listener:
    """Hears the library while it works."""

    report: Callable[[str, float], object] | None
    warnings: list[str] = field(default_factory=list)

    def progress(self, task: str, done: float) -> None:
        if self.report is not None:
            self.report(task, done)

    def note(self, text: str) -> None:
        if LOG.isEnabledFor(logging.INFO):
            LOG.info(in_keywords(text))

    def warning(self, text: str) -> None:
        self.warnings.append(in_keywords(text))


def plain(name: str, value: Any) -> Any:
    """As JSON holds it."""
    # At some units, `tolist` would make these bare numbers.
    if is_duration(value):
        return length_of_time(name, value)
    if numpy_kind(value) == "m":
        return [plain(name, entry) for entry in value]
    if numpy_kind(value) == "M":
        raise InputError(f"{name} cannot be a date. Give a number, or a length of time")
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, bool | str | int):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, numbers.Real) or getattr(value, "is_number", False):
        if not math.isfinite(value):
            raise InputError(f"{name}: {value} is not a finite number. Give one")
        return float(value)
    if isinstance(value, Mapping):
        return {str(key): plain(name, entry) for key, entry in value.items()}
    if isinstance(value, Iterable):
        return [plain(name, entry) for entry in value]
    raise InputError(f"{name} cannot be a {type(value).__name__}. Give a number, a string or a list")


def length_of_time(name: str, duration: Any) -> str | float:
    try:
        length = seconds(duration)
    except ValueError as fault:
        raise InputError(f"{name}: {fault}") from None
    if not math.isfinite(length):
        raise InputError(f"{name}: {duration} is no length of time. Give one")
    return length if numpy_kind(duration) == "m" and unit_of(duration)[0] == "generic" else f"{length}s"


def as_path(name: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} cannot be a {type(value).__name__}. Give a path")
    return str(os.fspath(value))


def take_running(request: Request, given: dict[str, Any]) -> None:
    """Moves over the keywords that say where to run and save, which are no part of a study."""
    for name in given.keys() & {"backend", "device"}:
        setattr(request, name, str(given.pop(name)))
    for name in given.keys() & {"out", "study_file", "folder"}:
        setattr(request, name, as_path(name, given.pop(name)))
    if "shards" in given:
        request.shards = [as_path("shards", folder) for folder in given.pop("shards")]
    if "shard" in given:
        shard = plain("shard", given.pop("shard"))
        request.shard = "/".join(map(str, shard)) if isinstance(shard, list) else str(shard)
    if "threads" in given:
        request.threads = plain("threads", given.pop("threads"))
        if not isinstance(request.threads, int) or not 0 < request.threads < 2**31:
            raise InputError("threads must be a whole number from 1")
    request.per_draw, request.per_member = bool(given.pop("per_draw", False)), bool(given.pop("per_member", False))


def take_reading(given: dict[str, Any]) -> dict[str, Any]:
    read = plain("read", given.pop("read", {}))
    if not isinstance(read, dict):
        raise InputError("read must be a dict, such as {'symmetrize': 'mean'}")
    read |= {name: plain(name, given.pop(name)) for name in given.keys() & _keywords.Reading.__annotations__}
    return {name: str(value) if name.endswith("_column") else value for name, value in read.items()}


def take_nodes(request: Request, given: dict[str, Any], networks: list[Any]) -> None:
    from . import _clusters
    from ._nodes import source

    parameters = given.pop("node_param", {})
    if not isinstance(parameters, Mapping):
        raise InputError("node_param must be a dict, such as {'omega': 'normal:0:1'}")
    for name, values in parameters.items():
        request.node_param.append((str(name), source(values, "node_param", networks, str(name))))
    if "initial" in given:
        request.initial = source(given.pop("initial"), "initial", networks)
    if "clusters" in given:
        request.clusters = _clusters.source(given.pop("clusters"), networks)


def request_of(given: dict[str, Any]) -> Request:
    request = Request()
    take_running(request, given)
    read = take_reading(given)
    if "networks" in given:
        # Imported late, so that the command starts without numpy.
        from ._networks import listed, source

        wishes = read | {"directed": bool(given.get("directed"))}
        networks = listed(given.pop("networks"), read.get("format"))
        take_nodes(request, given, [*networks, given.get("layer")])
        request.networks = [source(network, f"networks-{place}", wishes) for place, network in enumerate(networks)]
        request.layer = source(given.pop("layer"), "layer", wishes) if "layer" in given else None
    if isinstance(given.get("model"), Mapping):
        request.model_text = model_text(given.pop("model"))
    if "at" in given:
        request.at = json.dumps(plain("at", given.pop("at")))
    request.settings = json.dumps({name: plain(name, value) for name, value in given.items()} | {"read": read})
    return request


def blamed(message: str, given: Mapping[str, Any], request: Request) -> str:
    """A message that begins with a file or a generator gets its keyword in front."""
    named: list[tuple[str, object]] = [("networks", name) for name, content in request.networks if content is None]
    named += [(name, given.get(name)) for name in ("layer", "model", "study_file", "folder")]
    for keyword, value in named:
        if isinstance(value, str | os.PathLike) and message.startswith(os.fspath(value)):
            return f"{keyword}: {message}"
    return message


def call(function: Callable[..., Any], job: str, keywords: Mapping[str, Any], **arguments: Any) -> Any:
    """The library's answer. `keywords` are the caller's, and `arguments` the function's own."""
    _keywords.check(function, keywords)
    given = {name: value for name, value in {**keywords, **arguments}.items() if value is not None}
    progress = given.pop("progress", True)
    bar = Bar() if progress is True and is_in_a_notebook() else None
    request, listener = Request(), Listener(progress if callable(progress) else bar)
    try:
        request = request_of(dict(given))
        answer = json.loads(_native.call(job, request, listener))
    except (InputError, DeviceError, StorageError) as fault:
        raise type(fault)(in_keywords(blamed(str(fault), given, request))) from None
    except UnicodeEncodeError as fault:
        raise InputError(f"a path or a name holds {fault.object!r}, which is not Unicode. Rename it") from None
    finally:
        if bar is not None:
            bar.close()
    for text in dict.fromkeys(listener.warnings):
        warnings.warn(text, ResultWarning, stacklevel=3)
    return answer
