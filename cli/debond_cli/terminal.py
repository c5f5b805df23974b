"""Messages, the progress bar and exit statuses."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from debond import Progress

FINE, FAILED, BAD_INPUT, STOPPED, INTERNAL = 0, 1, 2, 3, 70


def _plain(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def show(*blocks: object) -> None:
    """Prints to standard output, with an empty line between blocks."""
    print(_plain("\n\n".join(str(block) for block in blocks if block)), flush=True)


def tell(kind: str, message: str) -> None:
    for line in _plain(message).splitlines():
        print(f"{kind}: {line}", file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[Progress], None] | None]:
    """A callback that draws a bar on a terminal; None elsewhere."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5) as bar:
        task = bar.add_task(label, total=None)

        def update(now: Progress) -> None:
            bar.tasks[0].total = None if now.fraction is None else 1.0
            bar.update(task, description=f"{label}: {now.stage}", completed=min(now.fraction or 0, 0.9999))

        yield update
