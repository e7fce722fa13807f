"""Running items on a Dask cluster, whose workers see the same files under the same paths."""

import warnings
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from itertools import islice
from pathlib import Path
from typing import Any

from coughcount.batch.items import Attempt, attempt, item_name
from coughcount.batch.version import source_digest
from coughcount.errors import CoughcountError, CoughcountWarning, require

CONNECT_TIMEOUT_S = 10
_IN_FLIGHT = 2_000


def _on_worker(work: Callable[[Any], Any], item: object, folder: Path, clients_digest: str) -> Attempt:
    if source_digest() != clients_digest:
        raise CoughcountError("a worker has another version of coughcount: install the same one on all")
    return attempt(work, item, folder)


class _Task:
    """Hides the arguments from Dask, which would look inside them for tasks of its own."""

    def __init__(self, work: Callable[[Any], Any], item: object) -> None:
        self._arguments = (work, item, Path.cwd(), source_digest())

    def __call__(self) -> Attempt:
        return _on_worker(*self._arguments)


def run_on_cluster(
    work: Callable[[Any], Any], items: dict[int, Any], address: str
) -> Generator[tuple[int, Attempt], None, None]:
    """Yield each item's number and attempt as it finishes."""
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise CoughcountError(f"{address}: no Dask scheduler answers there ({error})") from error
    try:
        if not client.nthreads():
            warnings.warn(f"{address}: has no workers yet; waiting for one", CoughcountWarning, stacklevel=2)
        waiting, numbers = iter(items.items()), {}
        running = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for index, item in islice(waiting, count):
                future = client.submit(_Task(work, item), pure=False)
                numbers[future] = index
                running.add(future)

        submit(_IN_FLIGHT)
        for future in running:
            index = numbers.pop(future)
            try:
                finished = future.result()
            except distributed.KilledWorker:
                finished = Attempt(None, f"{item_name(items[index])}: every worker that tried it died", ())
            except (CancelledError, OSError) as error:
                raise CoughcountError(
                    f"{address}: the cluster was lost; run the command again to resume"
                ) from error
            except Exception as error:
                raise CoughcountError(f"{address}: {error}") from error
            yield index, finished
            submit(1)
    finally:
        client.close()
