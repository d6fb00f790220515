"""Will oscillators synchronize on a network that switches between topologies?

>>> import switchsync as ss
>>> outcome = ss.lyapunov(["ring:n=8,k=4", "star:n=8"], sigma=[0.01, 1], members=64)
>>> [result.verdict for result in outcome.results]
['unstable', 'stable']
"""

from ._api import (
    clusters,
    devices,
    export,
    inspect,
    load,
    lyapunov,
    merge,
    models,
    msf,
    path,
    run,
    simulate,
    spectrum,
    threshold,
)
from ._errors import DeviceError, InputError, InternalError, KeywordError, NumericalError, ResultWarning, StorageError
from ._native import VERSION
from ._outcome import Answer, Clustering, Outcome
from ._records import Exponent, MsfPoint, Record, Spectrum, Synchrony, Threshold

__version__ = VERSION
__all__ = [
    "Answer",
    "Clustering",
    "DeviceError",
    "Exponent",
    "InputError",
    "InternalError",
    "KeywordError",
    "MsfPoint",
    "NumericalError",
    "Outcome",
    "Record",
    "ResultWarning",
    "Spectrum",
    "StorageError",
    "Synchrony",
    "Threshold",
    "clusters",
    "devices",
    "export",
    "inspect",
    "load",
    "lyapunov",
    "merge",
    "models",
    "msf",
    "path",
    "run",
    "simulate",
    "spectrum",
    "threshold",
]
