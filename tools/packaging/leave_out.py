"""Usage: PYTHONPATH=LIB python3 -B leave_out.py LIB

Cuts LIB/cflagent down to what a router can run. A module goes if importing it takes a library
that a router lacks, or if nothing that stays imports it. Where a command would have loaded such a
module, a stub fails just as the module would have, and the command explains that in one line.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

from cflagent.cli.main import COMMANDS

LIBRARIES = {*sys.stdlib_module_names, "cflagent", "prometheus_client", "pyroute2", "yaml"}
LAPTOP_COMMANDS = ("analyze", "simulate")
REFUSAL = """from cflagent.core.errors import UserError

raise UserError("{} is not in the OpenWrt bundle; run it on a laptop, with cflagent from pip")
"""


def imports(node: ast.AST, *, lazy: bool) -> Iterator[str]:
    """Every name that may be a module. Without `lazy`, only those that loading it must import."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            yield from (alias.name for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            yield from (f"{child.module}.{alias.name}" for alias in child.names)
        elif lazy:
            yield from imports(child, lazy=True)


def with_parents(names: Iterator[str]) -> list[str]:
    return [name.rsplit(".", cut)[0] for name in names for cut in range(name.count("."), -1, -1)]


def cut_down(lib: Path) -> None:
    for command in LAPTOP_COMMANDS:
        (lib / f"cflagent/cli/{command}.py").write_text(REFUSAL.format(command))
    paths = {
        ".".join(path.relative_to(lib).with_suffix("").parts).removesuffix(".__init__"): path
        for path in lib.glob("cflagent/**/*.py")
    }
    trees = {name: ast.parse(path.read_bytes()) for name, path in paths.items()}

    def missing_library(name: str, seen: set[str]) -> str | None:
        if (top := name.partition(".")[0]) not in LIBRARIES:
            return top
        if name in seen or name not in trees:
            return None
        seen.add(name)
        needed = with_parents(imports(trees[name], lazy=False))
        return next(filter(None, (missing_library(each, seen) for each in needed)), None)

    # The command line loads its commands by name.
    waiting = ["cflagent.__main__", *(f"cflagent.cli.{command}" for command in COMMANDS)]
    reached, working_folders = set(), set()
    while waiting:
        if (name := waiting.pop()) in reached or name not in paths:
            continue
        reached.add(name)
        if library := missing_library(name, set()):
            paths[name].write_text(f"raise ModuleNotFoundError({library!r}, name={library!r})\n")
        else:
            waiting += with_parents(imports(trees[name], lazy=True))
            if paths[name].stem != "__init__":
                working_folders.add(paths[name].parent)

    kept = {paths[name] for name in reached}
    for path in sorted(lib.glob("cflagent/**/*"), reverse=True):
        if path.is_dir():
            if not any(path.iterdir()):
                path.rmdir()
        elif path not in kept and (path.suffix == ".py" or path.parent not in working_folders):
            path.unlink()


if __name__ == "__main__":
    cut_down(Path(sys.argv[1]))
