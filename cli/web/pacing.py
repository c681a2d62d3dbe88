"""How often and how many at once: rate limits, and the lanes that keep threads free for readers.

Routes run on a few dozen threads that all share. A request that waits for the ledger's writer would
hold one meanwhile, so writes queue in a narrow lane of their own, where waiting takes no thread.
Each token has a lane too, so that one visitor's slow reports cannot take all the threads.
"""

import math
import threading
import time
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable

from anyio import CapacityLimiter, Semaphore
from fastapi import HTTPException

_KEYS_KEPT = 10_000
_WRITES_AT_ONCE = 6
_READS_A_TOKEN = 6
_DOOR_THREADS = 4


class Rate:
    """Allows each key `most` at a stretch, and as many again over each `seconds`."""

    def __init__(
        self, most: int, seconds: float, what: str, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._seconds, self._step, self._what, self._clock = seconds, seconds / most, what, clock
        self._lock = threading.Lock()
        self._clear_at: OrderedDict[Hashable, float] = OrderedDict()  # when all is allowed again

    def take(self, key: Hashable) -> None:
        """Counts one more, or refuses it with the time to wait."""
        with self._lock:
            now = self._clock()
            clear_at = max(self._clear_at.get(key, now), now) + self._step
            if (wait := math.ceil(round(clear_at - now - self._seconds, 6))) > 0:
                later = "a minute" if wait <= 60 else f"{math.ceil(wait / 60)} minutes"
                words = f"That was too many {self._what}. Try again in {later}."
                raise HTTPException(429, words, {"Retry-After": str(wait)})
            self._clear_at[key] = clear_at
            self._clear_at.move_to_end(key)
            if len(self._clear_at) > _KEYS_KEPT:
                self._clear_at.popitem(last=False)


class Rates:
    """A site's limits."""

    def __init__(self) -> None:
        self.sign_ins = Rate(60, 60, "sign-ins with this link")  # by token
        self.failed_sign_ins = Rate(20, 60, "attempts to sign in")  # by address
        self.uploads = Rate(30, 3600, "reports and files in a short time")  # by member


class Lanes:
    """They belong to the event loop, so make and use them only there."""

    def __init__(self) -> None:
        self.door = CapacityLimiter(_DOOR_THREADS)  # threads that only tell who is asking
        self.writes = Semaphore(_WRITES_AT_ONCE)
        self.reads: defaultdict[str, Semaphore] = defaultdict(lambda: Semaphore(_READS_A_TOKEN))
