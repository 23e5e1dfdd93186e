"""A router's files: the cross-compiled Python, cut down to OpenWrt's packages, and the bundle."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from tools.lab.image import LabError, host
from tools.openwrt.feed import DEPENDS, PACKAGING, absent_modules

# Its byte-code is the router's too, and it compiles some twenty times faster than under emulation.
HOST_PYTHON = "/usr/bin/python3.11"
LIBRARY = "usr/lib/python3.11"


def cross_python() -> Path:
    """Builds it first, if this machine never has."""
    built = subprocess.run([Path(__file__).with_name("build-python")], stdout=subprocess.PIPE)
    if built.returncode:
        raise LabError("the router's Python could not be built; see above")
    return Path(os.fsdecode(built.stdout.strip()))


def build_bundle(folder: Path) -> Path:
    """Returns the unpacked bundle."""
    built = host("env", f"PYTHON={sys.executable}", PACKAGING / "build-openwrt", folder)
    host("tar", "-xf", built.strip(), "-C", folder)
    return folder / "cflagent-openwrt"


def compile_in_place(folder: Path) -> None:
    host(HOST_PYTHON, "-m", "compileall", "-q", "-b", folder)
    for source in folder.rglob("*.py"):
        source.unlink()


def lay_out(root: Path, bundle: Path) -> None:
    """Fills `root`. The MIPS interpreter is usr/bin/python3."""
    python = cross_python()
    absent = shutil.ignore_patterns(
        *(name + end for name in absent_modules(DEPENDS) for end in ("", ".pyc"))
    )
    shutil.copytree(python / "lib/python3.11", root / LIBRARY, ignore=absent)
    shutil.copytree(python / "bin", root / "usr/bin")
    only_source = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(
        Path(yaml.__file__).parent, root / LIBRARY / "site-packages/yaml", ignore=only_source
    )
    compile_in_place(root / LIBRARY / "site-packages")
    host("env", "PATH=/usr/bin:/bin", f"DESTDIR={root}", "sh", bundle / "install.sh")
