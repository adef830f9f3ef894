"""Work spread over processes or a Dask cluster, with the same results as in one process."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TypeVar

from threadpoolctl import threadpool_limits

from carasr.errors import CarasrError, require

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
#: Told what is being done, how many pieces are finished, and how many there are.
Progress = Callable[[str, int, int], None]
_CONNECT_SECONDS = 10


def in_batches(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _on_one_thread(function: Callable[[Item], Outcome], item: Item) -> Outcome:
    # BLAS sums in another order when it has more threads.
    with threadpool_limits(1):
        return function(item)


@dataclass(frozen=True)
class Workers:
    """`jobs` local processes (None for every core), or the cluster at the address `dask`, which must see our files."""

    jobs: int | None = 1
    dask: str | None = None
    progress: Progress | None = None

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item], label: str) -> Iterator[Outcome]:
        """The outcomes in the items' order, so that sums of them do not depend on who did the work."""
        if self.dask:
            outcomes = self._on_cluster(self.dask, function, items)
        elif self.jobs == 1 or len(items) < 2:
            outcomes = (_on_one_thread(function, item) for item in items)
        else:
            outcomes = self._on_processes(function, items)
        for done, outcome in enumerate(outcomes, 1):
            if self.progress:
                self.progress(label, done, len(items))
            yield outcome

    def _on_processes(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        import joblib

        parallel = joblib.Parallel(self.jobs or -1, return_as="generator", batch_size=1, max_nbytes=None)
        return parallel(joblib.delayed(_on_one_thread)(function, item) for item in items)

    @staticmethod
    def _on_cluster(address: str, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        distributed = require("distributed", extra="cluster")
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CarasrError("no Dask scheduler answers here", address) from error
        with closing(client):
            # Only a few pieces are under way at once, so that finished ones do not pile up in memory.
            window = 4 * max(1, sum(client.nthreads().values()))
            futures = deque()
            for item in items:
                futures.append(client.submit(_on_one_thread, function, item, pure=False))
                if len(futures) > window:
                    yield futures.popleft().result()
            while futures:
                yield futures.popleft().result()
