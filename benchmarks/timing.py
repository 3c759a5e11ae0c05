"""Timing calls fairly on a machine whose speed drifts, and printing the results."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from pmu_lib._types import Floats

ROUNDS = 7


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def seconds(*calls: Callable[[], object]) -> Floats:
    """Times by round and call. The calls take turns, and a first round that compiles is dropped."""
    times = np.empty((ROUNDS + 1, len(calls)))
    for round_, i in np.ndindex(times.shape):
        start = time.perf_counter()
        calls[i]()
        times[round_, i] = time.perf_counter() - start
    return times[1:]


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, texts: int = 1) -> None:
    """Markdown, a row at a time. The first `texts` columns are text, and the rest numbers."""
    print("", f"| {' | '.join(header)} |", sep="\n")
    print("|---" * texts + "|--:" * (len(header) - texts) + "|", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
