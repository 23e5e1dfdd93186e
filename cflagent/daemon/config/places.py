"""Where the config is, and a quick guess at the runtime folder that it names."""

import os

YAML_PATH = "/etc/cflagent/config.yaml"
UCI_PATH = "/etc/config/cflagent"
RUNTIME_DIR = "/run/cflagent"
_MAX_BYTES = 1 << 16


def likely_runtime_dir(path: str | None) -> str | None:
    """Without the readers, which take a router a second to load. None: only they can tell.

    `path` is what --config named. The guess is right for a file that is written plainly.
    """
    for each in (UCI_PATH, YAML_PATH) if path is None else (path,):
        if path is None and not os.path.lexists(each):
            continue
        match _lines_about_it(each):
            case [] if path is None:
                pass
            case [[b"runtime_dir:", word] | [b"option", b"runtime_dir", word]]:
                folder = os.fsdecode(word.strip(b"'\""))
                return folder if os.path.isabs(folder) else None
            case _:
                return None
    return RUNTIME_DIR


def _lines_about_it(path: str) -> list[list[bytes]] | None:
    if not os.path.isfile(path):  # a pipe reads only once
        return None
    try:
        with open(path, "rb") as file:
            data = file.read(_MAX_BYTES)
    except OSError:
        return None
    if b"\0" in data or len(data) == _MAX_BYTES:
        return None
    lines = (line.split() for line in data.splitlines() if b"runtime_dir" in line)
    return [words for words in lines if not words[0].startswith(b"#")]
