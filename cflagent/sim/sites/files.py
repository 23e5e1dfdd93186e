"""Opening a site's file, and telling from its contents what it is."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass

from cflagent.core.errors import InputError
from cflagent.sim.limits import (
    MAX_APS,
    MAX_SCENARIO_BYTES,
    MAX_SCENARIO_VALUES,
    MAX_TABLE_BYTES,
    TOO_MANY_APS,
)
from cflagent.sim.sites.dimacs import is_dimacs
from cflagent.sim.sites.kml import is_kml, open_kml
from cflagent.sim.sites.layouts import Kind, open_table
from cflagent.text.decode import Warn, decode, read_bytes
from cflagent.text.node import Node
from cflagent.text.table import Table
from cflagent.text.values import quote
from cflagent.text.yamlfile import parse_yaml

_SCENARIO_SUFFIXES = (".yaml", ".yml", ".json")
_FREE_LINES = 1_100_000
_SCENARIO_LINE = re.compile(r"""(?m)^[{ "']*(aps|links|positions|generate)["']? *:""")


@dataclass(frozen=True)
class Dimacs:
    text: str
    source: str


@dataclass(frozen=True)
class LinkTable:
    table: Table


@dataclass(frozen=True)
class PositionTable:
    table: Table
    sightings: bool  # a WiGLE export: many rows for each AP


SiteFile = Node | Dimacs | LinkTable | PositionTable


def open_site_file(path: str | os.PathLike[str], encoding: str | None, warn: Warn) -> SiteFile:
    """`path` may end in `.xlsx#SHEET`."""
    source, sheet = os.fspath(path), ""
    if (named := re.fullmatch(r"(?i)(.+\.xls[xm])#(.+)", source)) and not os.path.exists(source):
        source, sheet = named.groups()
    suffix = os.path.splitext(source.lower().removesuffix(".gz"))[1]
    limit = MAX_SCENARIO_BYTES if suffix in _SCENARIO_SUFFIXES else MAX_TABLE_BYTES
    data = read_bytes(source, limit)
    # A real row takes some bytes, even when packed. A spreadsheet may add a million empty ones.
    most_lines = _FREE_LINES + len(data) // 4
    if data.startswith((b"\x1f\x8b", b"PK\x03\x04")):
        from cflagent.sim.sites import archives, workbook  # a router may lack what they need
        from cflagent.text import packed

        most_lines = _FREE_LINES + len(data)
        if data.startswith(packed.GZIP):
            data = packed.gunzipped(data, source, limit)
        if data.startswith(archives.ZIP):
            archive = archives.open_zip(data, source, limit)
            if workbook.is_workbook(archive):
                return _first_table(
                    workbook.read_sheets(data, archive, source, sheet), source, warn
                )
            data = archives.only_member(archive, source)
    text = decode(data, source, encoding, lambda w: warn(f"{w}; if it is not, use --encoding"))
    del data
    if text.count("\n") > most_lines:
        raise InputError(
            f"{source}: more than the limit of {most_lines:,} lines for a file of its size; "
            "remove those that are blank or repeated"
        )
    return _open_text(text, source, suffix, warn)


def _first_table(sheets: Iterable[tuple[str, str]], path: str, warn: Warn) -> SiteFile:
    tables: dict[str, SiteFile] = {}
    refusal = None
    for title, text in sheets:
        try:
            if text.strip():
                tables[title] = _as_file(*open_table(text, f"{path}#{title}", warn, "\t,;"))
        except InputError as error:
            refusal = refusal or error
    if not tables:
        raise refusal or InputError(f"{path}: the workbook is empty")
    first, *others = tables
    if others:
        warn(
            f"{path}: only the sheet {quote(first)} of {len(tables)} tables is read; "
            f"for another, give '{path}#{others[0]}'"
        )
    return tables[first]


def _as_file(kind: Kind, table: Table) -> SiteFile:
    return LinkTable(table) if kind == "links" else PositionTable(table, kind == "wigle")


def _open_text(text: str, source: str, suffix: str, warn: Warn) -> SiteFile:
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    if is_kml(text):
        return _as_file(*open_kml(text, source))
    if suffix in _SCENARIO_SUFFIXES or (
        suffix not in (".csv", ".tsv")
        and len(text) <= MAX_SCENARIO_BYTES
        and _SCENARIO_LINE.search(text)
    ):
        # Counting names takes a moment, and parsing so many would take long.
        if len(re.findall(r"name[\"']?: ", text)) > MAX_APS + 1:
            raise InputError(f"{source}: {TOO_MANY_APS}")
        return parse_yaml(text, source, MAX_SCENARIO_VALUES)
    if suffix == ".col" or is_dimacs(text):
        return Dimacs(text, source)
    return _as_file(*open_table(text, source, warn))
