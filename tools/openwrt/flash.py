"""Estimates the flash that the bundle and its packages take: python -m tools.openwrt.flash

Debian's Python stands in for OpenWrt's, cut down to the same modules, as byte-code. A router's
writable flash (JFFS2 or UBIFS) compresses each 4 KiB page by itself, and so does this.
"""

import os
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from tools.lab.image import host
from tools.openwrt.feed import DEPENDS, PACKAGING, absent_modules

_PYTHON = Path("/usr/bin/python3").resolve()
_PAGE_BYTES = 4096


def _bundle(scratch: Path) -> Iterator[Path]:
    env = {**os.environ, "PYTHON": sys.executable, "DESTDIR": str(scratch / "root")}
    env["PATH"] = f"{_PYTHON.parent}:{env['PATH']}"
    script = '"$0" . && tar -xzf *.tar.gz && sh cflagent-openwrt/install.sh'
    command = ["sh", "-c", script, str(PACKAGING / "build-openwrt")]
    subprocess.run(command, cwd=scratch, env=env, check=True, stdout=subprocess.DEVNULL)
    return (scratch / "root").rglob("*")


def _packages() -> Iterator[Path]:
    """The interpreter, the standard library, PyYAML and libyaml."""
    yield _PYTHON
    yield next(Path("/usr/lib").glob("*/libyaml-0.so.2")).resolve()
    absent = set(absent_modules(DEPENDS))
    yaml = Path(host(_PYTHON, "-Ic", "import yaml; print(yaml.__path__[0])").strip())
    for folder in (Path("/usr/lib") / _PYTHON.name, yaml):
        for path in [*folder.rglob("*.pyc"), *folder.rglob("*.so")]:
            names = {part.partition(".")[0] for part in path.relative_to(folder).parts}
            if not any(name in absent or name.startswith(("config-", "_test")) for name in names):
                yield path


def _report(title: str, paths: Iterable[Path]) -> None:
    files = [path.read_bytes() for path in paths if path.is_file()]
    pages = [data[n : n + _PAGE_BYTES] for data in files for n in range(0, len(data), _PAGE_BYTES)]
    plain, packed = sum(map(len, pages)), sum(len(zlib.compress(page)) for page in pages)
    print(f"{title}: {plain / 1e6:.1f} MB, or {packed / 1e6:.1f} MB compressed")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        _report("cflagent", _bundle(Path(scratch)))
    _report(" ".join(DEPENDS), _packages())


if __name__ == "__main__":
    main()
