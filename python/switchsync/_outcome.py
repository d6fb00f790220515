"""What the functions return."""

import html
import io
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ._errors import InputError
from ._records import RESULTS, Point, Record
from ._wording import in_keywords

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Result_co = TypeVar("Result_co", bound=Point, covariant=True)


class Answer(Record):
    """The fields of the JSON. It prints as the command does, and can be pickled."""

    notes: list[str]
    warnings: list[str]

    def __init__(self, answer: dict[str, Any]) -> None:
        super().__init__(answer["data"])
        self._views = answer["views"]

    def __repr__(self) -> str:
        return in_keywords(self._views["text"].rstrip())


class Clustering(Answer):
    """The `count` of the clusters, and the `nodes` of each of the `clusters`. A notebook shows its drawing."""

    count: int
    clusters: list[Record]

    def _repr_svg_(self) -> str | None:
        drawing: str | None = self._views["svg"]
        return drawing


class Outcome(Answer, Generic[Result_co]):
    """The `results` of a study, one for each grid point, with its `model`, `backend`, `notes` and `warnings`.

    >>> outcome = lyapunov("complete:n=4", sigma=[0.01, 0.5], members=32)
    >>> [result.verdict for result in outcome.results]
    ['unstable', 'stable']
    >>> list(outcome.to_frame().sigma)
    [0.01, 0.5]
    """

    command: str
    results: list[Result_co]
    model: Record
    backend: Record

    def __init__(self, answer: dict[str, Any]) -> None:
        super().__init__(answer)
        self._wrapped["results"] = [RESULTS[self.command](fields) for fields in self._fields["results"]]

    def to_frame(self) -> "DataFrame":
        """The rows and columns of `results.csv`. Needs pandas."""
        import pandas

        frame, cells = (pandas.read_csv(io.StringIO(self._views["csv"]), dtype=kind) for kind in (None, str))
        # Some versions of pandas lose the last bit of a number.
        return frame.assign(**{name: cells[name].map(float) for name in frame.select_dtypes(float)})

    def plot(self, ax: "Axes | None" = None, *, observable: str | None = None) -> "Axes":
        """Draws the results on `ax`, or on new axes, and returns those. Needs matplotlib.

        Over one axis that is a curve with its uncertainty, and over two a map with the boundary of stability.
        Of a simulation, `observable` names what is drawn, and may be "sync_error". Without it that is the share
        that synchronizes, or else the order parameter. One result is drawn against time. With `clusters`, each
        cluster gets a curve of its own.
        """
        from ._plots import plot

        if not self.results:
            raise InputError("a shard has no results to plot. Join all with switchsync.merge")
        if observable is not None and self.command != "simulate":
            raise InputError(f"observable belongs to simulate. Drop it from the plot of {self.command}")
        table, labels = self._views["csv"], dict(self._views["axes"])
        searched = self._views.get("searched") or ("sigma", "coupling σ")
        axes: Axes = plot(self.command, self.results, table, labels, self.get("modes", []), ax, observable, searched)
        return axes

    def plot_snapshot(self, ax: "Axes | None" = None, *, result: int = 0) -> "Axes":
        """Draws the first edge variable of one result's `snapshot` as a matrix, and returns the axes."""
        from ._plots import plot_snapshot

        axes: Axes = plot_snapshot(self.results[result], self.model.get("edge_variables", []), ax)
        return axes

    def _repr_html_(self) -> str:
        doubts = "".join(f"<p>Warning: {html.escape(text)}</p>" for text in self.warnings)
        return in_keywords(self._views["html"]) + doubts
