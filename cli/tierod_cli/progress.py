"""A progress bar, on standard error."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TaskID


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


@contextmanager
def stages_with_progress() -> Iterator[Callable[[str, int, int | None], None]]:
    """Gives a function to call with a stage's name, how much of it is done, and its total."""
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=2) as progress:

        def show(stage: str, done: int, total: int | None) -> None:
            if stage not in tasks:
                tasks[stage] = progress.add_task(stage.capitalize(), total=total)
            progress.update(tasks[stage], completed=done, total=total)

        yield show
