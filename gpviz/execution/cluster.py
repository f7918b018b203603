"""Replicated work on a Dask cluster, whose workers need the same gpviz installed."""

import atexit
import logging
from importlib.util import find_spec

from cachetools import TTLCache, cached

from gpviz.errors import GpvizError, SettingError
from gpviz.execution.replicates import Workers

_TIMEOUT = 5  # seconds


def connect(address: str) -> Workers:
    """Connect to the Dask scheduler at this address, and return its workers.

    It raises `SettingError` if Dask is not installed, and `GpvizError` if the scheduler cannot be
    reached. The connection is closed when this process ends.
    """
    if find_spec("distributed") is None:
        raise SettingError("--scheduler needs Dask. Install it with: pip install distributed")
    from distributed import Client

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its failures become our messages
    try:
        client = Client(address, timeout=_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        reason = " ".join(str(error).split())[:120]
        raise GpvizError(f"Cannot reach a Dask scheduler at {address[:80]!r}: {reason}") from None
    atexit.register(client.close, _TIMEOUT)

    @cached(TTLCache(1, ttl=1))
    def capacity() -> int:
        if client.status != "running":
            return 0
        try:
            threads = client.sync(client.scheduler.ncores, callback_timeout=_TIMEOUT)
        except (OSError, AttributeError):  # the scheduler has just gone
            return 0
        return 2 * sum(threads.values())  # one batch on its way for each that is being worked on

    return Workers(client.get_executor(pure=False), capacity)
