"""Running the search's batches, in other processes where that pays."""

from collections.abc import Callable, Iterable
from typing import Any

from joblib import Parallel, cpu_count, delayed
from joblib.parallel import get_active_backend

from skpp._orders.settings import Settings
from skpp._orders.verdicts import Verdicts

# Workers take seconds to start, so they need several times that in work. The plain test is faster
# than sending its data to another process, at any size.
_VALUES_WITH_SEASONS = 100_000_000
_VALUES_WITH_CONFIRM = 50_000_000


def run(
    search: Callable[..., Verdicts],
    tasks: Iterable[tuple[Any, ...]],
    values: int,
    settings: Settings,
    n_jobs: int | None,
) -> list[Verdicts]:
    """Call `search` on each task's arguments. The tasks hold so many `values` in all."""
    repays = (settings.confirm and values >= _VALUES_WITH_CONFIRM) or (
        settings.sp is not None and values >= _VALUES_WITH_SEASONS
    )
    if not (repays or _backend_is_chosen()):
        return [search(*task) for task in tasks]
    workers = n_jobs and min(n_jobs, max(cpu_count(), 2))
    return Parallel(workers)(delayed(search)(*task) for task in tasks)


def _backend_is_chosen() -> bool:
    """Tell whether the user has named a backend: joblib then ignores any preference."""
    threads, processes = (get_active_backend(prefer=kind)[0] for kind in ("threads", "processes"))
    return threads is processes
