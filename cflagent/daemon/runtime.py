"""The runtime folder: where it is, and the lock that keeps a second daemon out of it."""

import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cflagent.core.errors import UserError
from cflagent.daemon.atomic import hand_to_folder_owner
from cflagent.daemon.config import file as config


def choose_runtime_dir(configured: str | None, real: bool) -> str:
    """Unless the config says, a demonstration keeps out of the service's way."""
    if configured or real:
        return configured or config.DEFAULT_RUNTIME_DIR
    folder = _personal_dirs()[0]
    with suppress(OSError):
        os.mkdir(folder, 0o700)
    if not _is_private(folder):
        raise UserError(
            f"cannot make {folder} a folder of your own; remove it, or set runtime_dir in a config"
        )
    return folder


def places_to_look(configured: str | None) -> list[str]:
    """Where a daemon with this config may be."""
    if configured:
        return [configured]
    return [config.DEFAULT_RUNTIME_DIR, *filter(_is_private, _personal_dirs())]


@contextmanager
def exclusive_use(folder: str) -> Iterator[None]:
    """The kernel drops the lock with the process, so a crash leaves nothing to clean up."""
    try:
        os.makedirs(folder, 0o755, exist_ok=True)
        lock = _open_lock(folder)
    except OSError as error:
        raise UserError(
            f"cannot use {folder}: {error.strerror}; use sudo, or set runtime_dir in the config "
            "('cflagent run --fake' needs neither)"
        ) from None
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            pid = os.read(lock, 10).decode(errors="replace").strip()
            raise UserError(
                f"another cflagent{f' (pid {pid})' if pid else ''} is already running in {folder}; "
                "see it with 'cflagent status', or stop it first"
            ) from None
        with suppress(OSError):  # only for the message above
            os.ftruncate(lock, 0)
            os.write(lock, b"%d\n" % os.getpid())
        yield
    finally:
        os.close(lock)


def _open_lock(folder: str) -> int:
    path = os.path.join(folder, "lock")
    try:
        lock = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        return os.open(path, os.O_RDWR | os.O_NOFOLLOW)
    hand_to_folder_owner(lock, folder)
    return lock


def _personal_dirs() -> list[str]:
    """The best first. A daemon started outside a login session has used the last."""
    session = os.environ.get("XDG_RUNTIME_DIR", "")
    in_session = [os.path.join(session, "cflagent")] if _is_private(session) else []
    return [*in_session, f"/tmp/cflagent-{os.geteuid()}"]


def _is_private(folder: str) -> bool:
    try:
        about = os.lstat(folder)
    except OSError:
        return False
    ours = stat.S_ISDIR(about.st_mode) and about.st_uid == os.geteuid()
    return ours and not about.st_mode & 0o022
