"""The log: one line a message on standard error, where journald and procd collect it.

The standard `logging` package is a separate install on OpenWrt, and this needs little of it.
"""

import os
import sys
import threading
import time
from collections import deque
from contextlib import suppress

from cflagent.core.words import printable

# Syslog's priorities.
_ERROR, _WARNING, _INFO, _DEBUG = 3, 4, 6, 7
LEVELS = {"warning": _WARNING, "info": _INFO, "debug": _DEBUG}
_WORDS = {_ERROR: "error: ", _WARNING: "warning: "}
_LINES_KEPT = 200  # for `cflagent report`


class Log:
    def __init__(self, level: str = "info") -> None:
        self.level = level
        self._lock = threading.Lock()
        self._kept: deque[tuple[float, str]] = deque(maxlen=_LINES_KEPT)
        self._journal = _is_journal()
        self._terminal = os.isatty(2)

    def error(self, text: str) -> None:
        self._write(_ERROR, text)

    def warning(self, text: str) -> None:
        self._write(_WARNING, text)

    def info(self, text: str) -> None:
        self._write(_INFO, text)

    def debug(self, text: str) -> None:
        self._write(_DEBUG, text)

    def recent(self) -> list[tuple[int, str]]:
        """The latest lines, whatever the level, but for debug ones. Each has its age in seconds."""
        return [(round(time.monotonic() - at_s), line) for at_s, line in self._kept.copy()]

    def _write(self, priority: int, text: str) -> None:
        line = _WORDS.get(priority, "") + printable(text)
        if priority <= _INFO:
            self._kept.append((time.monotonic(), line))
        if priority <= LEVELS[self.level]:
            self._emit(priority, line)

    def _emit(self, priority: int, line: str) -> None:
        if self._journal:
            line = f"<{priority}>{line}"
        elif self._terminal:
            line = f"{time.strftime('%H:%M:%S')} {line}"
        # A closed pipe or a full disk behind the log is no reason to stop working.
        with self._lock, suppress(OSError, ValueError):
            sys.stderr.write(line + "\n")
            sys.stderr.flush()


def describe_bug(error: BaseException) -> str:
    """An unexpected exception and where it came from, in one line."""
    places = []
    trace = error.__traceback__
    while trace:
        name = os.path.basename(trace.tb_frame.f_code.co_filename)
        places.append(f"{name}:{trace.tb_lineno}")
        trace = trace.tb_next
    where = " > ".join(places[-5:])
    return f"{type(error).__name__}: {str(error)[:200]} (at {where}); please report this bug"


def _is_journal() -> bool:
    # The variable is inherited by processes whose stderr has since been redirected.
    try:
        stream = os.fstat(2)
    except OSError:
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
