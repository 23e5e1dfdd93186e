"""Builds the guest's kernel and initramfs from Debian's packages, once, into a cache."""

import fcntl
import hashlib
import lzma
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

# An ordinary user's PATH lacks the folders of hostapd and depmod.
SEARCH_PATH = os.environ.get("PATH", "") + ":/usr/sbin:/sbin"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cflagent-lab"
_PROGRAMS = ("qemu-system-x86_64", "busybox", "hostapd", "wpa_supplicant", "iw", "depmod", "cpio")
_REGULATORY = [Path("/lib/firmware/regulatory.db"), Path("/lib/firmware/regulatory.db.p7s")]
_BOOT_MODULES = ("virtio_pci", "virtio_console", "9pnet_virtio", "9p", "overlay")
RADIO_MODULES = ("mac80211_hwsim", "ccm", "ctr", "gcm", "ghash_generic", "cmac")
_LAN_MODULES = ("bridge", "veth")
_USUAL_KERNEL = "linux-image-amd64"
_KERNEL = os.environ.get("LAB_KERNEL", _USUAL_KERNEL)
_NEEDS_LOADER = b"\3\0\0\0"  # PT_INTERP
_INIT = Path(__file__).with_name("init.sh")


class LabError(Exception):
    """The lab could not do what was asked of it."""


@dataclass(frozen=True)
class Image:
    kernel: Path
    initramfs: Path

    def options(self, kernel_arguments: str) -> list[str]:
        """For QEMU."""
        files = ["-kernel", str(self.kernel), "-initrd", str(self.initramfs)]
        return [*files, "-append", kernel_arguments]


def host(*command: str | Path, cwd: Path | None = None, stdin: str = "") -> str:
    """Runs a command on the host, and returns what it printed."""
    env = {**os.environ, "PATH": SEARCH_PATH, "LC_ALL": "C.UTF-8"}
    done = subprocess.run(command, cwd=cwd, env=env, input=stdin, capture_output=True, text=True)
    if done.returncode:
        raise LabError(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def build_image() -> Image:
    missing = [name for name in _PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]
    missing += [str(path) for path in _REGULATORY if not path.exists()]
    if missing:
        raise LabError(f"the lab needs {', '.join(missing)}; 'tools/test --lab' installs them")
    busybox = static_busybox()
    cache = CACHE if _KERNEL == _USUAL_KERNEL else CACHE / f"for-{_KERNEL}"
    cache.mkdir(parents=True, exist_ok=True)
    with open(cache / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        tree = _kernel_tree(cache)
        recipe = b"".join(
            path.read_bytes() for path in (_INIT, Path(__file__), busybox, *_REGULATORY)
        )
        initramfs = tree / f"initramfs-{hashlib.sha256(recipe).hexdigest()[:12]}"
        if not initramfs.exists():
            _build_initramfs(tree, busybox, initramfs)
    return Image(next(tree.glob("boot/vmlinuz-*")), initramfs)


def static_busybox() -> Path:
    """The initramfs has no C library, so with any other busybox the kernel panics."""
    path = Path(shutil.which("busybox", path=SEARCH_PATH) or "busybox")
    program = path.read_bytes()
    if program.startswith(b"\x7fELF\2"):
        first, size, number = struct.unpack_from("<Q14xHH", program, 32)  # its program headers
        if all(program[first + n * size :][:4] != _NEEDS_LOADER for n in range(number)):
            return path
    raise LabError(
        f"the lab needs a statically linked busybox, and {path} is not one; "
        "install busybox-static, which Debian's busybox package replaces"
    )


def _kernel_tree(cache: Path) -> Path:
    if cached := sorted(cache.glob("linux-image-*")):
        return cached[-1]
    found = re.search(r"Depends: (\S+)", host("apt-cache", "depends", _KERNEL))
    if not found:
        raise LabError(f"apt knows no {_KERNEL}; run 'apt-get update' on amd64 Debian")
    package = found[1]
    print(f"lab: unpacking {package} into {cache}", file=sys.stderr)
    with tempfile.TemporaryDirectory(dir=cache) as folder:
        scratch = Path(folder)
        host("apt-get", "download", package, cwd=scratch)
        host("dpkg", "-x", next(scratch.glob("*.deb")), scratch / "tree")
        host("depmod", "-b", scratch / "tree", package.removeprefix("linux-image-"))
        return (scratch / "tree").rename(cache / package)


def _build_initramfs(tree: Path, busybox: Path, target: Path) -> None:
    with tempfile.TemporaryDirectory(dir=tree) as folder:
        root = Path(folder) / "root"
        add_modules(root, tree, (*_BOOT_MODULES, *RADIO_MODULES, *_LAN_MODULES))
        (root / "bin").mkdir()
        shutil.copy(busybox, root / "bin/busybox")
        pack(root, _INIT).rename(target)


def add_modules(root: Path, tree: Path, wanted: Sequence[str]) -> None:
    """From a kernel's unpacked package, named in the order in which they are to be loaded."""
    version = next(tree.glob("lib/modules/*")).name
    listing = host("modprobe", "-d", tree, "-S", version, "-C", os.devnull, "-aD", *wanted)
    modules = dict.fromkeys(re.findall(r"^insmod (.+\.ko(?:\.xz)?)", listing, re.MULTILINE))
    for name in ("lib/firmware", "modules"):
        (root / name).mkdir(parents=True, exist_ok=True)
    for path in _REGULATORY:
        shutil.copy(path, root / "lib/firmware")
    for order, module in enumerate(modules):
        name, code = Path(module).name.removesuffix(".xz"), Path(module).read_bytes()
        unpacked = lzma.decompress(code) if module.endswith(".xz") else code
        (root / "modules" / f"{order:02}-{name}").write_bytes(unpacked)


def pack(root: Path, init: Path) -> Path:
    """Returns the initramfs, which is written beside `root`."""
    shutil.copy(init, root / "init")
    (root / "init").chmod(0o755)
    names = "\n".join(str(path.relative_to(root)) for path in sorted(root.rglob("*")))
    host("cpio", "-o", "-H", "newc", "-R", "0:0", "-O", "../initramfs", cwd=root, stdin=names)
    return root.with_name("initramfs")
