"""How the benchmarks measure time and memory."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

Work = Callable[[], object]


def best_seconds(*works: Work, rounds: int = 5, calls: int = 1) -> list[float]:
    """Return the least processor time per call of each piece of work.

    The pieces take turns, so that all meet the same load on the machine.
    """
    seconds = np.empty((rounds, len(works)))
    for each_round in seconds:
        for number, work in enumerate(works):
            start = time.process_time()
            for _ in range(calls):
                work()
            each_round[number] = (time.process_time() - start) / calls
    return seconds.min(axis=0).tolist()


def peak_bytes(work: Work) -> int:
    """Return the most memory that the work holds at once."""
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak
