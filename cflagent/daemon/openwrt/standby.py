"""What stands in for a daemon that cannot start under procd.

procd would start Python anew every ten seconds, and LuCI could not tell why. So the process stays,
gives the cause in answer to every ubus call, and tries again once the config has been changed.
"""

import os
import time
from collections.abc import Callable
from contextlib import closing

from cflagent.core.errors import UserError
from cflagent.daemon.log import Log
from cflagent.daemon.openwrt import procd
from cflagent.daemon.signals import Signal, SignalQueue

# For causes outside the config. The daemon that this one replaces may still be stopping.
_FIRST_RETRY_S, _RETRY_S = 5.0, 60.0


def keep_trying(run: Callable[[], None], signals: SignalQueue, log: Log) -> None:
    """Calls `run` until it ends without a UserError. Off procd, the first one is raised."""
    cause = ""
    while True:
        try:
            return run()
        except UserError as error:
            if not os.environ.get(procd.INSTANCE_VARIABLE):
                raise
            wait_s = _RETRY_S if cause else _FIRST_RETRY_S
            if str(error) != cause:
                log.error(f"cannot start, and will keep trying: {error}")
            cause = str(error)
        if _stand_by(cause, wait_s, signals, log) is Signal.STOP:
            return None


def _stand_by(cause: str, wait_s: float, signals: SignalQueue, log: Log) -> Signal | None:
    reply = {"error": f"cflagent cannot start: {cause}", "start_error": cause}
    until_s = time.monotonic() + wait_s
    with closing(procd.Procd(lambda _: reply, log)) as service:
        while time.monotonic() < until_s:
            service.alive()
            if received := signals.wait(min(wait_s, procd.FEED_EVERY_S)):
                return received
    return None
