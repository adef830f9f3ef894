"""Work spread over processes or a Dask cluster, with the same results as in one process."""

import io
import multiprocessing
import os
import pickle
import re
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from carasr.errors import CarasrError, require, warn
from carasr.interrupts import interrupts_held

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
#: Told what is being done, how many pieces are finished, and how many there are.
Progress = Callable[[str, int, int], None]
_CONNECT_SECONDS = 10
_IDLE_SECONDS = 300
# Pieces under way for each worker.
_AHEAD = 4
# How often a wait for a result looks whether the cluster has any workers.
_WATCH_SECONDS = 2
# Dask warns of a message over 10 MB, which stalls its scheduler.
_MESSAGE_BYTES = 4 << 20


def in_batches(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _on_one_thread(function: Callable[[Item], Outcome], item: Item) -> Outcome:
    # BLAS sums in another order when it has more threads.
    with threadpool_limits(1):
        return function(item)


def _in_folder(folder: Path, function: bytes, item: bytes) -> Any:
    # Worker processes are used again, and the caller may have changed its folder since they began.
    os.chdir(folder)
    if sys.platform == "win32" and multiprocessing.parent_process():  # which has no block on signals to inherit
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Unpickled here, and not by the pool, where a failure would end the worker and hide its cause.
    return _on_one_thread(_unpickled(function), pickle.loads(item))


#: The function may hold a model, and comes again with each item.
_unpickled = lru_cache(1)(pickle.loads)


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
        from joblib.externals.loky import cpu_count
        from joblib.externals.loky.backend.reduction import dumps
        from joblib.externals.loky.process_executor import TerminatedWorkerError

        jobs, shared, folder = self.jobs or cpu_count(), bytes(dumps(function)), Path.cwd()
        with _starting_quiet_workers():
            pool = _pool(jobs)

        def start(item: Item) -> Any:
            with _starting_quiet_workers():
                return pool.submit(_in_folder, folder, shared, bytes(dumps(item)))

        try:
            for future in _a_few_ahead(map(start, items), jobs):
                yield future.result()
        except (Exception, KeyboardInterrupt) as error:
            _pool.cache_clear()
            pool.shutdown(kill_workers=True)
            if isinstance(error, TerminatedWorkerError):
                raise CarasrError(_cause_of_death(str(error))) from error
            raise

    @staticmethod
    def _on_cluster(address: str, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        distributed = require("distributed", extra="cluster")
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CarasrError("no Dask scheduler answers here", address) from error
        with closing(client):
            # The function may hold a model, so it is sent once.
            shared = _sent(client, function)
            futures = (client.submit(_run_packed, shared, _sent(client, item), pure=False) for item in items)
            try:
                for future in _a_few_ahead(futures, max(1, sum(client.nthreads().values()))):
                    yield _awaited(future, client, address)
            except (distributed.KilledWorker, CancelledError) as error:
                raise CarasrError("the cluster lost its scheduler, or one worker after another", address) from error


def _a_few_ahead(futures: Iterator[Any], workers: int) -> Iterator[Any]:
    """Only a few pieces are started before they are asked for, so that finished ones do not pile up in memory."""
    started = deque(islice(futures, _AHEAD * workers))
    while started:
        started.extend(islice(futures, 1))
        yield started.popleft()


@cache
def _pool(jobs: int) -> Any:
    """Kept from one pass to the next, since a worker takes seconds to start."""
    from joblib.externals.loky import ProcessPoolExecutor

    # These reach the libraries that a worker loads only once it is at work.
    threads = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
    return ProcessPoolExecutor(jobs, timeout=_IDLE_SECONDS, env=threads)


def _cause_of_death(message: str) -> str:
    """The pool's message ends with the exit codes, as in {SIGKILL(-9)}."""
    codes = "".join(re.findall(r"\{(.+)\}", message)) or "no exit code"
    if "SIGKILL" in codes:
        return "a worker process was killed, as the system does when memory runs out: try fewer jobs"
    return f"a worker process died with {codes}: with one job, the work is done without workers"


@contextmanager
def _starting_quiet_workers() -> Iterator[None]:
    """A terminal sends Ctrl-C to the workers too. They inherit a block on it, and are ended by their parent."""
    with interrupts_held():
        _start_trackers()
        if sys.platform == "win32":
            yield
            return
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_trackers() -> None:
    """These processes free the workers' semaphores after a Ctrl-C, and would warn of it. Their start lifts a block."""
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    options = sys.warnoptions[:]
    sys.warnoptions.append("ignore:resource_tracker")
    try:
        loky_tracker.ensure_running()
        if sys.platform != "win32":
            resource_tracker.ensure_running()
    finally:
        sys.warnoptions[:] = options


def _sent(client: Any, thing: object) -> list[Any]:
    """In parts, each as a task: unlike data that is scattered, the scheduler can redo those if a worker is lost."""
    packed = _packed(thing)
    starts = range(0, len(packed), _MESSAGE_BYTES)
    return [client.submit(bytes, packed[start : start + _MESSAGE_BYTES], pure=False) for start in starts]


def _awaited(future: Any, client: Any, address: str) -> Any:
    """A cluster may start its workers only once it has work, so to have none is no error."""
    has_said = False
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=_WATCH_SECONDS)
        if not (future.done() or has_said or client.nthreads()):
            has_said = True
            warn(CarasrError(f"the cluster has no workers; waiting for one, such as: dask worker {address}"))
    return future.result()


def _packed(thing: object) -> bytes:
    """Pickled with every path made absolute, since a cluster's workers have their own working folders."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: object) -> Any:
            return (Path, (str(part.absolute()),)) if isinstance(part, Path) else super().reducer_override(part)

    buffer = io.BytesIO()
    Pickler(buffer).dump(thing)
    return buffer.getvalue()


def _run_packed(function: list[bytes], item: list[bytes]) -> Any:
    return _on_one_thread(pickle.loads(b"".join(function)), pickle.loads(b"".join(item)))
