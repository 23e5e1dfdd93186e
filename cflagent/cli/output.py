"""What `simulate` and `analyze` write: long JSON, and files that must not replace a survey."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cflagent.core.errors import InputError, UserError


def print_json(document: Mapping[str, Any]) -> None:
    """As `json.dumps` with an indent of 2. A value that is an iterator is written as it comes."""

    def indented(value: Any, depth: int) -> str:
        return json.dumps(value, indent=2).replace("\n", "\n" + "  " * depth)

    opening = "{"
    for key, value in document.items():
        print(f"{opening}\n  {json.dumps(key)}: ", end="")
        opening = ","
        if not isinstance(value, Iterator):
            print(indented(value, 1), end="")
            continue
        mark = "["
        for item in value:
            print(f"{mark}\n    {indented(item, 2)}", end="")
            mark = ","
        print("[]" if mark == "[" else "\n  ]", end="")
    print("\n}")


@dataclass(frozen=True)
class OutputFile:
    """A kind of file that is written. It replaces only an earlier one of its kind."""

    noun: str
    example: str  # of the option, with a file's name
    start: str  # of every such file
    suffixes: tuple[str, ...] = ()  # that mark it just as well

    def check(self, path: Path, site: str | None) -> None:
        """Before the run, which may be long."""
        try:
            if path.is_dir() or not path.parent.is_dir():
                why = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
                raise InputError(
                    f"cannot write the {self.noun} to {path}: {why}; name another file"
                )
            if site and os.path.exists(site) and path.exists() and path.samefile(site):
                raise InputError(
                    f"the {self.noun} would overwrite the site file {path}; name another file"
                )
            # `simulate --report survey.csv` is an easy slip, and a survey is hard to make again.
            if path.is_file() and not self._may_replace(path):
                raise InputError(
                    f"the {self.noun} would overwrite {path}, which is no earlier {self.noun}; "
                    f"name another file, as in {self.example}"
                )
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}; name another file") from None

    def _may_replace(self, path: Path) -> bool:
        if path.suffix.lower() in self.suffixes:
            return True
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return file.read(len(self.start)).lower() in ("", self.start.lower())


def write_file(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}; name another file") from None
