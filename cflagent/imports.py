"""Imports one module of a library without paying for the rest of it."""

import importlib
import importlib.util
import sys
from types import ModuleType
from typing import Any


def import_alone(name: str) -> ModuleType:
    """Import a submodule, and put off its package's `__init__` until somebody needs that.

    A library's `__init__` commonly loads all of it, with asyncio, ssl and urllib. That is
    megabytes of a router's memory, and modules that OpenWrt leaves out.
    """
    top = name.partition(".")[0]
    spec = None if top in sys.modules else importlib.util.find_spec(top)
    if spec and (loader := spec.loader):
        package = importlib.util.module_from_spec(spec)

        def finish_import(attribute: str) -> Any:
            del package.__dict__["__getattr__"]
            loader.exec_module(package)
            return getattr(package, attribute)

        package.__dict__["__getattr__"] = finish_import
        sys.modules[top] = package
    return importlib.import_module(name)
