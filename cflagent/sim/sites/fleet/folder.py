"""Reads the files of a fleet's folder. Each is named after its AP."""

import re
from collections.abc import Iterator
from pathlib import Path

from cflagent.core.errors import InputError
from cflagent.core.words import count, printable
from cflagent.sim.limits import MAX_FLEET_FILES, MAX_FLEET_NETWORKS
from cflagent.sim.sites.fleet.listener import Heard, Listener, some
from cflagent.sim.sites.fleet.status import is_status, read_status
from cflagent.sim.sites.names import natural
from cflagent.survey.scans import MAX_BYTES, TOOLS, NotAScan, read_scan
from cflagent.text.decode import Warn, decode, read_bytes
from cflagent.text.packed import GZIP, gunzipped
from cflagent.text.table import SEPARATORS, Table, find_columns, top_rows
from cflagent.text.values import quote, suggest

_ENDINGS = r"(?i)(\.(txt|text|log|out|json|gz|scan|info|dev|status|iw|iwinfo|iwlist|nmcli))+$"
_ADDRESS = re.compile(r"(?i)(?<![0-9a-f])[0-9a-f]{2}(?:[:._-]?[0-9a-f]{2}){5}(?![0-9a-f])")
_CLIENTS_TOOLS = ("nmcli", "netsh", "airport", "system_profiler", "WiFiAnalyzer", "Termux")
_LITTER = ("thumbs.db", "desktop.ini", "__macosx")
_NO_SCANS = (".html", ".htm", ".yaml", ".yml")  # they can quote networks
_TABLE_COLUMNS = {
    "name": ("name", "apname", "ap", "hostname", "file"),
    "bssid": ("bssid", "bssids", "mac", "macaddress"),
    "signal": ("signal", "rssi"),
}


def read_folder(folder: Path, warn: Warn) -> list[Listener]:
    try:
        paths = sorted(folder.iterdir(), key=lambda path: natural(path.name))
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}") from None
    paths = [p for p in paths if not p.name.startswith(".") and p.name.lower() not in _LITTER]
    if len(paths) > MAX_FLEET_FILES:
        raise InputError(f"{folder}: more than the limit of {MAX_FLEET_FILES:,} files")
    listeners: list[Listener] = []
    tables: list[Table] = []
    strays: list[str] = []
    networks = 0
    for path in paths:
        try:
            found = _read_file(path, warn)
        except NotAScan:
            strays.append(path.name)
            continue
        if isinstance(found, Table):
            tables.append(found)
            continue
        listeners += found
        networks += sum(len(listener.heard) for listener in found)
        if networks > MAX_FLEET_NETWORKS:
            raise InputError(
                f"{folder}: its files list more than the limit of {MAX_FLEET_NETWORKS:,} "
                "networks; split the site"
            )
    if not listeners:
        among = f" among {some(strays)}" if strays else ""
        raise InputError(
            f"{folder}: there is no scan or status{among}; give each AP a file with the output "
            f"of 'cflagent status --json', or of {TOOLS}"
        )
    if strays:
        warn(f"{folder}: passed over {count(len(strays), 'file')} with no scan: {some(strays)}")
    for table in tables:
        _apply(table, listeners, warn)
    return listeners


def kind_of(path: Path) -> str | None:
    """`scan` or `status`, if the file is one."""
    try:
        found = _read_file(path, lambda _: None)
    except InputError:
        return None
    if isinstance(found, Table) or not found:
        return None
    return "status" if found[0].interface else "scan"


def _name(file_name: str) -> str:
    return printable(re.sub(_ENDINGS, "", file_name)).strip() or printable(file_name)


def _read_file(path: Path, warn: Warn) -> list[Listener] | Table:
    source, name = str(path), _name(path.name)
    if not path.is_file() or path.suffix.lower() in _NO_SCANS or path.stat().st_size > MAX_BYTES:
        raise NotAScan(source)
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(GZIP):
        data = gunzipped(data, source, MAX_BYTES)
    try:
        text = decode(data, source)
    except InputError:
        raise NotAScan(source) from None
    if table := _as_table(text, source):
        return table
    if is_status(text):
        listeners = read_status(text, name, source, warn)
    else:
        scan = read_scan(data, source)
        for warning in scan.warnings:
            warn(f"{source}: {warning}")
        by_client = scan.tool in _CLIENTS_TOOLS or any(n.associated for n in scan.networks)
        heard = [Heard(network) for network in scan.networks]
        listeners = [Listener(name, heard, list(scan.own), by_client=by_client)]
    for listener in listeners:
        listener.addresses.update(_addresses(name))
    return listeners


def _addresses(text: str) -> Iterator[int]:
    return (int(re.sub("[:._-]", "", found), 16) for found in _ADDRESS.findall(text))


def _as_table(text: str, source: str) -> Table | None:
    """A table that gives each AP's BSSIDs."""
    for separator in sorted(SEPARATORS, key=" ".__eq__):
        for row in top_rows(text, source, separator)[:5]:
            found = find_columns(row, _TABLE_COLUMNS)
            if found.keys() == {"name", "bssid"}:
                columns = {key: indexes[0] for key, indexes in found.items()}
                return Table(text, source, separator, row.number, row.cells, columns)
    return None


def _apply(table: Table, listeners: list[Listener], warn: Warn) -> None:
    by_name: dict[str, list[Listener]] = {}
    for listener in listeners:
        by_name.setdefault(listener.name.casefold(), []).append(listener)
    strangers = []
    for row in table:
        name, cell = _name(table.cell(row, "name")), table.cell(row, "bssid")
        addresses = set(_addresses(cell))
        if cell and not addresses:
            raise table.error(row, f"{quote(cell)} is not a MAC address", "bssid")
        if name.casefold() not in by_name:
            strangers.append(name)
        for listener in by_name.get(name.casefold(), ()):
            listener.addresses |= addresses
    if strangers:
        hint = suggest(strangers[0], (listener.name for listener in listeners))
        warn(f"{table.source}: no file is named {some(strangers)}; {hint}")
