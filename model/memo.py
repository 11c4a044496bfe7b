"""Remembers derived results with the columns that they read, so a recheck redoes only what an
edit can have changed and still ends where a full run would."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

from ..cancellation import POLL_SECONDS, checkpoint

if TYPE_CHECKING:
    from .dataset import Dataset

Reads = dict[tuple[str, str], object]  # Table key and part, to the object that was read.
Memo = dict[Hashable, tuple[Any, Reads]]
Function = TypeVar("Function", bound=Callable[..., Any])

_reads: ContextVar[Reads | None] = ContextVar("reads", default=None)
_under_way: dict[Hashable, threading.Lock] = {}


def note_read(table_key: str, part: str, content: object) -> None:
    if (reads := _reads.get()) is not None:
        reads[table_key, part] = content


def derived(function: Function) -> Function:
    """Caches `function(owner, *args)`, whose owner is a Dataset or a Table of one.

    The arguments are tables or hashable. The result may outlive the tables that it came from,
    so it holds arrays, columns and shapes, never a Table or the Dataset, and nobody alters it.
    """

    @wraps(function)
    def cached(owner: Any, *args: Any) -> Any:
        data: Dataset = owner.data
        key = (function, *(getattr(item, "memo_key", item) for item in (owner, *args)))
        if key not in data.memo:
            checkpoint()
            with _one_thread_at((id(data.memo), key)):
                if key not in data.memo:
                    data.memo[key] = _with_reads(function, owner, *args)
            checkpoint()
        result, reads = data.memo[key]
        if (outer := _reads.get()) is not None:
            outer.update(reads)
        return result

    return cast(Function, cached)


def _with_reads(function: Callable[..., Any], *args: Any) -> tuple[Any, Reads]:
    reads: Reads = {}
    token = _reads.set(reads)
    try:
        return function(*args), reads
    except Exception:
        # The caller may go on without the result, and then depends on why it failed.
        if isinstance(token.old_value, dict):
            token.old_value.update(reads)
        raise
    finally:
        _reads.reset(token)


@contextmanager
def _one_thread_at(entry: Hashable) -> Iterator[None]:
    """A thread that wants what another is working out waits for it, and can be canceled."""
    mine = threading.Lock()
    with mine:
        while (theirs := _under_way.setdefault(entry, mine)) is not mine:
            if theirs.acquire(timeout=POLL_SECONDS):
                theirs.release()
            checkpoint()
        try:
            yield
        finally:
            del _under_way[entry]


def updated(data: Dataset, key: Hashable, update: Callable[[Any], Any]) -> Any:
    """Gives `update(its own last result)`, or `update(None)`, and keeps that through any edit.

    For work that is cheaper to bring up to date than to redo. The answer must not depend on what
    was kept.
    """
    result = update(data.memo.get(key, (None,))[0])
    data.memo[key] = result, {}
    return result


def still_valid(memo: Memo, current: Callable[[str, str], object]) -> Memo:
    """The entries whose reads are all still the very same objects."""
    return {
        key: (result, reads)
        for key, (result, reads) in list(memo.items())
        if all(current(*where) is content for where, content in reads.items())
    }
