"""As much of an OpenWrt router as a folder can be: busybox, and a Python cut down to the feed's."""

import glob
import os
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from tools.openwrt.feed import DEPENDS, absent_modules
from tools.router.files import build_bundle

__all__ = ["DEPENDS", "PYTHONS", "Router", "build_bundle", "find_python"]

PYTHONS = ("3.10", "3.13")  # of OpenWrt 22.03 and 25.12


def find_python(version):
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    in_pyenv = glob.glob(f"{pyenv}/versions/{version}.*/bin/python")  # none, if it is unreadable
    for path in filter(None, [*in_pyenv, shutil.which(f"python{version}")]):
        if subprocess.run([path, "-c", ""], capture_output=True).returncode == 0:
            return path
    pytest.skip(f"no Python {version} in PATH or pyenv; Debian 12 has none to install")


class Router:
    def __init__(self, folder, busybox, python, packages=DEPENDS):
        self.root, self.tools = folder / "root", folder / "python/bin"
        subprocess.run([python, "-m", "venv", "--without-pip", self.tools.parent], check=True)
        subprocess.run([busybox, "--install", "-s", self.tools], check=True)
        site = next(self.tools.parent.glob("lib/python*/site-packages"))
        only_source = shutil.ignore_patterns("*.so", "__pycache__")
        shutil.copytree(Path(yaml.__file__).parent, site / "yaml", ignore=only_source)
        subprocess.run([python, "-m", "compileall", "-q", site], check=True)
        absent = absent_modules(packages)
        # A module that is None in sys.modules cannot be imported, even if it is built in.
        (site / "absent.pth").write_text(f"import sys; sys.modules.update(dict.fromkeys({absent}))")
        self.env = {"PATH": str(self.tools), "DESTDIR": str(self.root)}
        self.cflagent = [str(self.tools / "sh"), str(self.root / "usr/bin/cflagent")]

    def run(self, *command, check=True):
        done = subprocess.run(command, env=self.env, capture_output=True, text=True)
        assert not (check and done.returncode), done.stdout + done.stderr
        return done

    def install(self, bundle, *arguments, check=True):
        return self.run("sh", bundle / "install.sh", *arguments, check=check)
