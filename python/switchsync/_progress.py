"""A progress bar for notebooks."""

import html
import sys
import time
from typing import Any

QUIET, PAUSE = 0.5, 0.2
"""Seconds before it appears, and between its updates."""


def is_in_a_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


class Bar:
    def __init__(self) -> None:
        self.due = time.monotonic() + QUIET
        self.handle: Any = None

    def __call__(self, task: str, done: float) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + PAUSE
            self.show(f'<progress value="{done:.3f}"></progress> {done:.0%} of {html.escape(task)}')

    def show(self, content: str) -> None:
        from IPython.display import HTML, display

        if self.handle is None:
            self.handle = display(HTML(content), display_id=True)
        else:
            self.handle.update(HTML(content))

    def close(self) -> None:
        if self.handle is not None:
            self.show("")
