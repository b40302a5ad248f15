"""Running passes on a Dask cluster. Results come back over the network, so workers need no shared disk."""

import contextlib
import hashlib
import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import cache
from pathlib import Path
from typing import Any

import exactfried
from exactfried.core.exceptions import InputError, OutOfReachError, SelfCheckError, warn
from exactfried.core.words import bytes_text
from exactfried.generation.jobs import Result, Task, run_task

_CONNECT_SECONDS = 20  # A scheduler may import pandas before it greets its first client.
_POLL_SECONDS = 1.0
_USABLE_SHARE = 0.95  # Dask ends a worker that passes this share of its memory limit.
_WORKERS_OWN_BYTES = 300e6  # Python, Dask and the compiler
_LARGE_PASS = 100e6  # bytes. Smaller passes go to any worker, which Dask balances best.
_ROOM = "exactfried-memory"  # the name of a Dask resource
_MORE_ROOM = "One pass must fit one worker: raise its --memory-limit, or use fewer --threads."
_KEPT = "Finished passes are kept; run the same command again to go on."


def run_on_cluster(address: str, tasks: Sequence[Task], threads: int) -> Iterator[tuple[Task, Result]]:
    """Yield each pass as it finishes. The scheduler reruns the passes of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install the extra: exactfried[cluster].") from None
    with _without_dasks_log():
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            cause = str(error) or "timed out"
            raise InputError(f"No Dask scheduler answers at {address}: {cause}") from error
        with client:
            try:
                yield from _run(client, tasks, threads)
            except Exception as error:
                if client.status == "running" and not isinstance(error, OSError | CancelledError):
                    raise
                raise InputError(f"The connection to the scheduler at {address} was lost. {_KEPT}") from error


@contextlib.contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask logs a traceback for each failure that is reported here in a line."""
    level = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(level)


def _run(client: Any, tasks: Sequence[Task], threads: int) -> Iterator[tuple[Task, Result]]:
    import distributed

    rooms: dict[str, float] = {}
    _measure_newcomers(client, rooms)
    needed = max(task.recipe.memory(threads) for task in tasks)
    if rooms and (shortage := _shortage(rooms, needed)):
        raise OutOfReachError(f"{shortage} {_MORE_ROOM}")
    remote, said = _remote_call(exactfried.__version__, engines_digest()), None

    def submit(task: Task) -> Any:
        """Earlier files go first, to be written while the others run."""
        call, memory = pickle.dumps((run_task, task, threads)), task.recipe.memory(threads)
        resources = {_ROOM: memory} if memory > _LARGE_PASS else None
        return client.submit(remote, call, pure=False, priority=-places[task.name], resources=resources)

    places = {task.name: place for place, task in enumerate(tasks)}
    futures = {submit(task): task for task in tasks}
    while futures:
        if _measure_newcomers(client, rooms):  # Dask does not look again at passes that no worker could take.
            assigned = {key for keys in client.processing().values() for key in keys}
            for future in [one for one in futures if one.key not in assigned and not one.done()]:
                task = futures.pop(future)
                future.cancel()
                futures[submit(task)] = task
        obstacle = _obstacle(client, rooms, max(task.recipe.memory(threads) for task in futures.values()))
        if obstacle and obstacle != said:
            warn(obstacle)
        said = obstacle
        with contextlib.suppress(TimeoutError):
            distributed.wait(list(futures), _POLL_SECONDS, return_when="FIRST_COMPLETED")
        # Successes come first, so that they are saved before a failure ends the run.
        for future in sorted(
            (one for one in futures if one.done()), key=lambda one: one.status != "finished"
        ):
            task = futures.pop(future)
            yield task, _result(future, task)
            future.release()


def _obstacle(client: Any, rooms: dict[str, float], needed: float) -> str | None:
    if not rooms:
        return f"The cluster has no worker. Waiting for one: dask worker {client.scheduler.address}"
    shortage = _shortage(rooms, needed)
    return shortage and f"{shortage} Waiting for a larger one. {_MORE_ROOM}"


def _shortage(rooms: dict[str, float], needed: float) -> str | None:
    room = max(rooms.values())
    if needed <= max(room, _LARGE_PASS):
        return None
    return f"A pass needs {bytes_text(needed)}, and the largest worker has room for {bytes_text(room)}."


def _measure_newcomers(client: Any, rooms: dict[str, float]) -> bool:
    """Bring each worker's room for passes up to date, and say whether any worker is new.

    The room becomes a Dask resource, so that a worker gets only the passes that it can hold at once.
    """
    name, share, own = _ROOM, _USABLE_SHARE, _WORKERS_OWN_BYTES

    async def declare_room(dask_worker: Any) -> float:
        limit = dask_worker.memory_manager.memory_limit or 1e18
        room = max(share * limit - own, 0.0)
        await dask_worker.set_resources(**{name: room})
        return float(room)

    present = client.nthreads()
    for gone in rooms.keys() - present.keys():
        del rooms[gone]
    newcomers = [*(present.keys() - rooms.keys())]
    found = client.run(declare_room, workers=newcomers, on_error="ignore") if newcomers else {}
    rooms |= found
    return bool(found)


@cache
def engines_digest() -> str:
    """Of the source that makes a pass's result, since two states of it can share a version number."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    paths = (path for folder in ("core", "engine", "tables") for path in (package / folder).rglob("*.py"))
    for path in sorted(paths, key=Path.as_posix):
        digest.update(path.read_text("utf-8").encode())  # As text, so that line endings do not count.
    return digest.hexdigest()[:12]


def _remote_call(version: str, digest: str) -> Callable[[bytes], Any]:
    """A nested function travels as code, and a pass as bytes, so Dask itself never imports exactfried."""

    def run_pass(call: bytes) -> Any:
        try:
            from exactfried import __version__ as found
        except ImportError as error:
            raise ImportError(f"{error}. Install exactfried {version} on every worker") from None
        if found != version:
            raise ImportError(f"It has exactfried {found}. Install {version} on every worker")
        from exactfried.generation.cluster import engines_digest

        if engines_digest() != digest:
            raise ImportError(
                f"Its exactfried {found} has other engines (digest {engines_digest()}, and {digest} here). "
                "Install the same copy on every worker, and restart them"
            )
        function, *arguments = pickle.loads(call)
        return function(*arguments)

    return run_pass


def _result(future: Any, task: Task) -> Result:
    import distributed

    error = future.exception() if future.status == "error" else None
    if isinstance(error, distributed.KilledWorker | MemoryError):
        raise OutOfReachError(f"Pass {task.name} stopped its workers, probably for lack of memory. {_KEPT}")
    if error and not isinstance(error, SelfCheckError):
        raise InputError(
            f"A worker could not run a pass. {type(error).__name__}: {error}. {_KEPT}"
        ) from error
    result: Result = future.result()
    return result
