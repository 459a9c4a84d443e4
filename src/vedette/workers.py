"""Running independent jobs on local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from vedette.errors import InputError, missing_extra, require_whole

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Result = TypeVar("Result")

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_shared_in_worker: Any = None


@dataclass(frozen=True)
class Workers:
    """`processes` is one per core when None. `progress(done, total)` follows the jobs."""

    processes: int | None = 1
    scheduler: str | None = None
    progress: Callable[[int, int], None] | None = None

    def map(
        self, work: Callable[[Shared, Job], Result], shared: Shared, jobs: Sequence[Job]
    ) -> list[Result]:
        """`work(shared, job)` for each job, in order. `shared` travels to each worker once."""
        if self.scheduler is not None:
            return self._on_cluster(self.scheduler, work, shared, jobs)
        wanted = _cores() if self.processes is None else self.processes
        require_whole("workers", wanted, 1, 1024)
        if min(wanted, len(jobs)) <= 1:
            return self._collect((work(shared, job) for job in jobs), len(jobs))
        # Spawned, not forked: HiGHS and the kernels hold threads.
        context = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(min(wanted, len(jobs)), context, _start, (shared,)) as pool:
            return self._collect(pool.map(_work, [work] * len(jobs), jobs), len(jobs))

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
        with client:
            if not client.nthreads():
                log.warning(f"Waiting for a worker. Start one with `dask worker {address}`.")
            # A task and not scattered data, so that Dask can make it again when a worker dies.
            held = client.submit(_Parcel(shared).open, pure=False)
            futures = [client.submit(work, held, job, pure=False) for job in jobs]
            return self._collect((future.result() for future in futures), len(jobs))

    def _collect(self, results: Iterable[Result], total: int) -> list[Result]:
        collected = []
        for result in results:
            collected.append(result)
            if self.progress:
                self.progress(len(collected), total)
        return collected


class _Parcel:
    """Keeps Dask from taking dataclasses apart in search of futures."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def open(self) -> Any:
        return self._content


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start(shared: Any) -> None:
    global _shared_in_worker
    _shared_in_worker = shared
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # On Ctrl-C, end without a traceback each.


def _work(work: Callable[[Any, Job], Result], job: Job) -> Result:
    return work(_shared_in_worker, job)
