"""A progress bar, on standard error."""

from collections.abc import Iterable

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress


def count_with_progress(label: str, batch_sizes: Iterable[int], total: int | None = None) -> int:
    """Draw the batches to their end, and return the sum of their sizes."""
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    done = 0
    with Progress(*columns, console=Console(stderr=True)) as progress:
        task = progress.add_task(label, total=total)
        for size in batch_sizes:
            done += size
            progress.advance(task, size)
    return done
