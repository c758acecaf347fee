"""Keeping numerical results the same on every machine."""

from contextlib import AbstractContextManager

from threadpoolctl import threadpool_limits


def one_thread() -> AbstractContextManager[object]:
    """The order of a threaded sum, and so its last digits, would depend on the machine's cores.

    Only the libraries that are already imported are held to it.
    """
    limit: AbstractContextManager[object] = threadpool_limits(1)
    return limit
