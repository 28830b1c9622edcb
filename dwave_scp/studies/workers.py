"""Running a study's tasks in local processes or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from dwave_scp._support import checks, resources
from dwave_scp._support.io.folder import Folder, Row
from dwave_scp._support.progress import Progress

Key = tuple[Any, ...]
Task = Callable[[Key], Row]

_PROCESS_BYTES = 400 << 20
_CONNECT_SECONDS = 10
# A process pool there refuses more.
_MOST_ON_WINDOWS = 61


class Workers(NamedTuple):
    """Where tasks run: in so many local processes, or on the cluster of a scheduler."""

    processes: int | None
    scheduler: str | None
    progress: bool | None

    def complete(
        self, folder: Folder, task: Task, keys: Sequence[Key], *, task_bytes: int
    ) -> list[Row]:
        """Work out the rows that a folder lacks, saving each as it comes, and return them all."""
        if self.processes is not None and self.scheduler is not None:
            raise ValueError("give workers or a scheduler, not both")
        wanted = resources.available_cores() if self.processes is None else self.processes
        missing = [key for key in keys if key not in folder.rows]
        room = resources.available_memory() // (task_bytes + _PROCESS_BYTES)
        count = min(checks.integer("workers", wanted, 1), len(missing), room)
        if sys.platform == "win32":
            count = min(count, _MOST_ON_WINDOWS)
        if self.scheduler is not None and missing:
            rows = _on_cluster(task, missing, self.scheduler)
        elif count > 1:
            rows = _in_processes(task, missing, count)
        else:
            rows = (task(key) for key in missing)
        with Progress("Study", self.progress) as bar, closing(rows):
            for row in rows:
                folder.add(row)
                bar.update(len(folder.rows), len(keys), f"{len(folder.rows)} of {len(keys)} rows")
        return folder.finish()


def _follow_parent(stop: Any) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it closes ``stop`` or is killed."""

    def wait() -> None:
        stop.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _in_environment(name: str, default: str) -> Iterator[None]:
    was_set = name in os.environ
    os.environ.setdefault(name, default)
    try:
        yield
    finally:
        if not was_set:
            del os.environ[name]


def _in_processes(task: Task, keys: Sequence[Key], count: int) -> Generator[Row, None, None]:
    context = multiprocessing.get_context("spawn")
    stop, running = context.Pipe(duplex=False)
    with ProcessPoolExecutor(count, context, _follow_parent, (stop,)) as pool:
        try:
            # The workers fill the cores, where BLAS's waiting threads would slow them tenfold.
            with _in_environment("OPENBLAS_NUM_THREADS", "1"):
                futures = [pool.submit(task, key) for key in keys]
            for future in as_completed(futures):
                yield future.result()
        except BrokenProcessPool:
            raise RuntimeError(
                "a worker process died, perhaps for lack of memory, or because a script has no "
                "`if __name__ == '__main__':`; finished rows are saved, so run again to resume"
            ) from None
        except BaseException:
            running.close()
            raise


def _on_cluster(task: Task, keys: Sequence[Key], address: str) -> Generator[Row, None, None]:
    distributed = checks.optional_module("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise RuntimeError(f"no Dask scheduler answers at {address}") from None
    with client:
        futures = [client.submit(task, key, pure=False) for key in keys]
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except (distributed.KilledWorker, CancelledError) as error:
                raise RuntimeError(
                    f"the cluster lost a task ({type(error).__name__}); "
                    "finished rows are saved, so run again to resume"
                ) from None
