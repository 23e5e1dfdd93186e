"""Writing files so that a reader, or a power cut, finds either the old one or the new one."""

import os
from contextlib import suppress


def write_atomically(path: str, data: bytes, mode: int, durable: bool) -> None:
    """`durable` also waits for the disk. Raises OSError, and then the old file is untouched."""
    folder = os.path.dirname(path)
    os.makedirs(folder, exist_ok=True)
    # One fixed name, so that crashes cannot fill the disk with leftovers.
    draft = path + ".tmp"
    remove(draft)
    try:
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            with suppress(OSError):  # some filesystems have no modes
                os.fchmod(file.fileno(), mode)
            hand_to_folder_owner(file.fileno(), folder)
            file.write(data)
            file.flush()
            if durable:
                os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError:
        remove(draft)
        raise
    if durable:
        _sync_folder(folder)


def append(path: str, data: bytes, durable: bool) -> None:
    """To a file that is there. Raises OSError, and then a part of `data` may have been added."""
    with open(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_NOFOLLOW), "wb") as file:
        file.write(data)
        file.flush()
        if durable:
            os.fsync(file.fileno())


def hand_to_folder_owner(new_file: int, folder: str) -> None:
    """What `sudo cflagent run` leaves in the service's folders must not lock the service out."""
    if os.geteuid() == 0:
        with suppress(OSError):
            owner = os.stat(folder)
            os.fchown(new_file, owner.st_uid, owner.st_gid)


def remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


def _sync_folder(folder: str) -> None:
    with suppress(OSError):  # not every filesystem can, and the file is in place by now
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
