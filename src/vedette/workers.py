"""Running independent jobs on local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from vedette.errors import InputError, SolverError, missing_extra, require_whole

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Result = TypeVar("Result")

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_POLL_SECONDS = 1.0
WORKERLESS_SECONDS = 600.0
"""For which a Dask scheduler may have no worker before the jobs are given up."""
_shared_in_worker: Any = None


@dataclass(frozen=True)
class Workers:
    """Runs jobs on local `processes`, one per core if that is None, or on a Dask `scheduler`.

    `progress(done, total)` follows the jobs.
    """

    processes: int | None = 1
    scheduler: str | None = None
    progress: Callable[[int, int], None] | None = None

    def map(
        self, work: Callable[[Shared, Job], Result], shared: Shared, jobs: Sequence[Job]
    ) -> list[Result]:
        """Call `work(shared, job)` for each job, in order. `shared` travels to a worker once."""
        if self.scheduler is not None:
            return self._on_cluster(self.scheduler, work, shared, jobs)
        wanted = _cores() if self.processes is None else self.processes
        require_whole("workers", wanted, 1, 1024)
        processes = min(wanted, len(jobs))
        if processes <= 1:
            return self._collect((work(shared, job) for job in jobs), len(jobs))
        # Spawned, not forked: HiGHS and the kernels hold threads.
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(processes, context, _start_worker, (shared,)) as pool:
            try:
                return self._collect(pool.map(_run_job, [work] * len(jobs), jobs), len(jobs))
            except BrokenProcessPool:
                raise SolverError(
                    "a worker process was killed, perhaps for want of memory. Try fewer workers."
                ) from None

    def _on_cluster(
        self,
        address: str,
        work: Callable[[Shared, Job], Result],
        shared: Shared,
        jobs: Sequence[Job],
    ) -> list[Result]:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("cluster", "A Dask scheduler") from None
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}). "
                "Start one with `dask scheduler`."
            ) from None
        with _dask_silenced(), client:
            # A task and not scattered data, so that Dask can make it again when a worker dies.
            held = client.submit(_Parcel(shared).open, pure=False)
            futures = [client.submit(work, held, job, pure=False) for job in jobs]
            return self._collect((_wait_for(client, address, each) for each in futures), len(jobs))

    def _collect(self, results: Iterable[Result], total: int) -> list[Result]:
        collected = []
        for result in results:
            collected.append(result)
            if self.progress:
                self.progress(len(collected), total)
        return collected


def _wait_for(client: Any, address: str, future: Any) -> Any:
    """Wait for a job's result, and raise a plain error if the cluster can no longer give it."""
    from distributed import KilledWorker

    alone_since = None
    try:
        while True:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                if future.status == "error":  # The job's own, not the poll's.
                    raise
            if client.status != "running":
                raise ConnectionError
            if client.nthreads():
                alone_since = None
            elif alone_since is None:
                alone_since = time.monotonic()
                log.warning(f"Waiting for a worker. Start one with `dask worker {address}`.")
            elif time.monotonic() - alone_since > WORKERLESS_SECONDS:
                raise SolverError(
                    f"the Dask scheduler at {address} has had no worker for too long."
                )
    except KilledWorker:
        raise SolverError(
            "a job killed every Dask worker that tried it. Give them more memory."
        ) from None
    except (CancelledError, OSError):
        if future.status == "error":
            raise
        raise SolverError(
            f"the Dask scheduler at {address} has gone. Start it, and try again."
        ) from None


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Silence Dask's loggers, which give a traceback for what is reported here in a line."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith("distributed")]
    levels = {logging.getLogger(name): logging.getLogger(name).level for name in names}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


class _Parcel:
    """Keeps Dask from taking dataclasses apart in search of futures."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def open(self) -> Any:
        return self._content


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(shared: Any) -> None:
    global _shared_in_worker
    _shared_in_worker = shared
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # On Ctrl-C, end without a traceback each.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """End this worker when its parent ends, even by a signal that leaves no time to say so."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _run_job(work: Callable[[Any, Job], Result], job: Job) -> Result:
    return work(_shared_in_worker, job)
