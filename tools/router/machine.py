"""A MIPS computer for the lab: Debian's kernel, hostapd and busybox, and a router's Python."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

from tools.lab.guest import SERVER
from tools.lab.image import CACHE, RADIO_MODULES, Image, LabError, add_modules, host, pack
from tools.router.files import lay_out

INSTRUCTIONS_PER_S = 250e6  # by -icount's shift, and about an ath79's
_QEMU = "qemu-system-mipsel -M malta -cpu 24Kc -m 256 -icount shift=2 -rtc clock=vm"
_KERNEL = "linux-image-4kc-malta"
_PACKAGES = ("busybox-static", "hostapd", "iw", "wpasupplicant")
_PROGRAMS = ("busybox", "hostapd", "iw", "wpa_supplicant")


def machine(folder: Path, bundle: Path) -> list[str]:
    """QEMU's command, for `Guest`. Every program in the guest but those above is busybox."""
    if not shutil.which(qemu := _QEMU.split()[0]):
        raise LabError(f"the MIPS guest needs {qemu}; install qemu-system-mips")
    debian, root = _debian(), folder / "root"
    shutil.copytree(debian / "root", root, symlinks=True)
    lay_out(root, bundle)
    shutil.copy(SERVER, root)
    image = Image(debian / "vmlinuz", pack(root, Path(__file__).with_name("init.sh")))
    arguments = "console=ttyS0 quiet panic=-1 cryptomgr.notests"
    return [*_QEMU.split(), *image.options(arguments)]


def _debian() -> Path:
    """Downloaded once."""
    cached = CACHE / "mipsel-1"
    if not cached.exists():
        print(f"Unpacking Debian's packages for MIPS into {cached} ...", file=sys.stderr)
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            _pick(_download(Path(folder)), Path(folder) / "picked")
            (Path(folder) / "picked").rename(cached)
    return cached


def _download(scratch: Path) -> Path:
    """From this machine's own archive, with an apt state of our own. Returns them unpacked."""
    wanted = ("Label: Debian", "Codename: bookworm")
    archives = host("apt-get", "indextargets", "--format", "$(REPO_URI)", *wanted).split()
    if not archives:
        raise LabError("apt knows no Debian 12 archive; run 'apt-get update'")
    for name in ("lists/partial", "archives/partial", "parts"):
        (scratch / name).mkdir(parents=True)
    signed = "[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]"
    (scratch / "sources.list").write_text(f"deb {signed} {archives[0]} bookworm main\n")
    (scratch / "status").touch()
    settings = (
        *("APT::Architecture=mipsel", "APT::Architectures=mipsel", "APT::Sandbox::User=root"),
        *(f"Dir::State={scratch}", f"Dir::State::status={scratch}/status", f"Dir::Cache={scratch}"),
        *(f"Dir::Etc::SourceList={scratch}/sources.list", f"Dir::Etc::SourceParts={scratch}/parts"),
        "Acquire::Languages=none",
    )
    apt = [word for setting in settings for word in ("-o", setting)]
    host("apt-get", *apt, "update")
    host("apt-get", *apt, "install", "-y", "--download-only", "--no-install-recommends", *_PACKAGES)
    (kernel,) = re.findall(r"Depends: (\S+)", host("apt-cache", *apt, "depends", _KERNEL))
    host("apt-get", *apt, "download", kernel, cwd=scratch / "archives")
    for package in scratch.glob("archives/*.deb"):
        host("dpkg", "-x", package, scratch / "tree")
    host("depmod", "-b", scratch / "tree", kernel.removeprefix("linux-image-"))
    return scratch / "tree"


def _pick(tree: Path, target: Path) -> None:
    root = target / "root"
    add_modules(root, tree, ("virtio_pci", "virtio_console", *RADIO_MODULES))
    shutil.copy(next(tree.glob("boot/vmlinu*")), target / "vmlinuz")
    (root / "bin").mkdir()
    for path in tree.glob("**/*bin/*"):
        if path.name in _PROGRAMS and not path.is_symlink():
            shutil.copy(path, root / "bin")
    for path in tree.glob("**/lib/mipsel-linux-gnu/*.so.*"):
        if path.resolve().is_relative_to(tree):
            shutil.copy(path, root / "lib", follow_symlinks=False)
