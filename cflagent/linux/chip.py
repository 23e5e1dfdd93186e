"""Makes the radios of one chip take turns.

Linux 6.12 refuses a switch or a radar check during a scan anywhere on the chip, and hostapd then
gives up on the check and stays down. mt76 also allows only one scan to a chip.
"""

import contextlib
import threading
from collections.abc import Iterator

PATIENCE_S = 4.0  # longer than any scan
_locks: dict[int, threading.Lock] = {}


@contextlib.contextmanager
def turn(wiphy: int) -> Iterator[bool]:
    """Gives False if another radio has kept the chip for too long, as in a restart."""
    lock = _locks.setdefault(wiphy, threading.Lock())
    taken = lock.acquire(timeout=PATIENCE_S)
    try:
        yield taken
    finally:
        if taken:
            lock.release()
