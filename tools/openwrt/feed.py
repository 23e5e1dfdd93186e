"""How OpenWrt's package feed divides Python."""

from collections.abc import Collection
from pathlib import Path

PACKAGING = Path(__file__).resolve().parents[1] / "packaging"

# What the feed splits off python3-light, in any release from 22.03 to 25.12
# (lang/python/python3/files/python3-package-*.mk).
SPLIT_OFF = {
    "python3-asyncio": "asyncio",
    "python3-cgi": "cgi cgitb",
    "python3-codecs": "unicodedata _codecs_cn _codecs_hk _codecs_iso2022 _codecs_jp _codecs_kr "
    "_codecs_tw",
    "python3-ctypes": "ctypes _ctypes",
    "python3-dbm": "dbm _dbm _gdbm",
    "python3-decimal": "decimal _decimal",
    "python3-distutils": "distutils",
    "python3-lib2to3": "lib2to3",
    "python3-logging": "logging",
    "python3-lzma": "lzma _lzma",
    "python3-multiprocessing": "multiprocessing _multiprocessing",
    "python3-ncurses": "curses _curses _curses_panel",
    "python3-openssl": "_ssl _hashlib",
    "python3-pydoc": "doctest pydoc pydoc_data",
    "python3-readline": "readline",
    "python3-sqlite3": "sqlite3 _sqlite3",
    "python3-unittest": "unittest",
    "python3-urllib": "urllib email",  # it depends on python3-email, where that is apart
    "python3-uuid": "uuid _uuid",
    "python3-venv": "ensurepip venv",
    "python3-xml": "xml xmlrpc _elementtree pyexpat",
    "python3-yaml": "yaml",
    "in no package": "idlelib tkinter turtledemo webbrowser test",
}
DEPENDS = (PACKAGING / "openwrt/depends").read_text().split()


def absent_modules(packages: Collection[str]) -> list[str]:
    """Those that a router with only these packages cannot import."""
    return " ".join(names for key, names in SPLIT_OFF.items() if key not in packages).split()
