"""The installed bundle under qemu-user, with busybox for every other program."""

import shlex
import sys
from pathlib import Path

from tools.lab.image import host, static_busybox
from tools.router import files
from tools.router.site import HOOK


class EmulatedRouter:
    """With `counted`, a program that is given ICOUNT_FILE keeps its count of instructions there."""

    def __init__(self, folder: Path, bundle: Path, counted: bool = False) -> None:
        self.root, self.tools = folder / "root", folder / "tools"
        files.lay_out(self.root, bundle)
        packages = self.root / files.LIBRARY / "site-packages"
        (packages / "sitecustomize.py").write_bytes(HOOK.read_bytes())
        files.compile_in_place(packages)
        self.tools.mkdir()
        host(static_busybox(), "--install", "-s", self.tools)
        qemu = [host("which", "qemu-mipsel").strip(), "-cpu", "24Kc"]
        plugin = ""
        if counted:
            source = Path(__file__).with_name("icount.c")
            host("gcc", "-O2", "-shared", "-fPIC", "-o", folder / "icount.so", source)
            plugin = f"${{ICOUNT_FILE:+-plugin {shlex.quote(str(folder / 'icount.so'))}}}"
        python = shlex.quote(str(self.root / "usr/bin/python3"))
        script = f'#!{self.tools}/sh\nexec {shlex.join(qemu)} {plugin} {python} "$@"\n'
        (self.tools / "python3").write_text(script)
        (self.tools / "python3").chmod(0o755)
        self.env = {"PATH": str(self.tools), "STANDIN_TOOLS": str(self.tools)}
        self.cflagent = [str(self.tools / "sh"), str(self.root / "usr/bin/cflagent")]


def instructions(count_file: Path) -> int:
    return int.from_bytes(count_file.read_bytes(), sys.byteorder)
