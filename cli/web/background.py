"""Figures that a page would like to show but must not wait for."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, TypeVar

from ledger.values.errors import Refusal

T = TypeVar("T")

_FIGURES_KEPT = 16


class Background:
    """One thread, which takes the latest request first. Old requests are dropped."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._figures: OrderedDict[Hashable, Future[Any]] = OrderedDict()
        self._waiting: dict[Future[Any], Callable[[], object]] = {}
        self._busy = False

    def figure(self, key: Hashable, work: Callable[[], T]) -> tuple[Future[T], bool]:
        """What `work` gives or will give, and whether it is asked for the first time."""
        with self._lock:
            if key in self._figures:
                self._figures.move_to_end(key)
                return self._figures[key], False
            self._figures[key] = future = Future[T]()
            self._waiting[future] = work
            if len(self._figures) > _FIGURES_KEPT:
                self._waiting.pop(self._figures.popitem(last=False)[1], None)
            if not self._busy:
                self._busy = True
                threading.Thread(target=self._work, daemon=True).start()
            return future, True

    def stop(self) -> None:
        with self._lock:
            self._waiting.clear()

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self._busy = False
                    return
                future, work = self._waiting.popitem()
            try:
                future.set_result(work())
            except Exception as error:
                if not isinstance(error, Refusal):
                    logging.getLogger("poolbook").exception("A figure could not be worked out.")
                future.set_exception(error)
