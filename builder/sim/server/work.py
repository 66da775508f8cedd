"""Work that sometimes waits for another thread, while the cycles go on.

It is a generator and no coroutine, so that it also runs without an event loop and costs nothing if it need
not wait. It yields each future that must be done before it is resumed.
"""

from collections.abc import Generator
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")
Work = Generator[Future[Any], None, T]


def result_of(future: Future[T]) -> Work[T]:
    if not future.done():
        yield future
    return future.result()
