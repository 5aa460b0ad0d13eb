"""Running the batches of the search, in other processes where that saves time."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed
from joblib.parallel import get_active_backend

from skpp._orders.settings import Settings
from skpp._orders.verdicts import Verdicts

_Batch = TypeVar("_Batch")

# Worker processes take seconds to start, so they save time only from this many values on. The
# plain test has no such limit: at any size, it is faster than sending its data to another process.
_MIN_VALUES_WITH_SEASONS = 100_000_000
_MIN_VALUES_WITH_CONFIRM = 50_000_000


def run(
    search: Callable[[_Batch], Verdicts],
    batches: Iterable[_Batch],
    n_values: int,
    settings: Settings,
    n_jobs: int | None,
) -> list[Verdicts]:
    """Call `search` on every batch, and return the results in order.

    `n_values` is the size of all the batches together.
    """
    if not (_workers_save_time(n_values, settings) or _user_chose_a_backend()):
        return [search(batch) for batch in batches]
    if n_jobs is not None:
        # More workers than cores only cost memory. Two are always allowed, since joblib would
        # bypass the user's backend for one.
        n_jobs = min(n_jobs, max(cpu_count(), 2))
    return Parallel(n_jobs)(delayed(search)(batch) for batch in batches)


def _workers_save_time(n_values: int, settings: Settings) -> bool:
    if settings.confirm and n_values >= _MIN_VALUES_WITH_CONFIRM:
        return True
    return settings.sp is not None and n_values >= _MIN_VALUES_WITH_SEASONS


def _user_chose_a_backend() -> bool:
    """Tell whether the call is inside `joblib.parallel_config(backend=...)`.

    joblib has no way to ask this. But it then ignores a preference for threads or processes.
    """
    preferring_threads, _ = get_active_backend(prefer="threads")
    preferring_processes, _ = get_active_backend(prefer="processes")
    return preferring_threads is preferring_processes
