"""`cflagent inspect`: who is in a scan or a capture, and which channel to use."""

import argparse
import json
import os
import re
import sys
from collections.abc import Callable, Sequence

from cflagent.core.channels import WIDTHS_MHZ, Band, Channel, blocks
from cflagent.core.errors import InputError, UserError
from cflagent.core.settings import Settings
from cflagent.core.words import printable
from cflagent.survey.findings import Findings, conclude
from cflagent.survey.options import Wishes
from cflagent.survey.scans import TOOLS
from cflagent.survey.show.data import as_json
from cflagent.survey.show.terminal import as_text
from cflagent.survey.sources import read_source
from cflagent.text.values import parse_number, within

_SCAN_COMMANDS = {
    "win32": "netsh wlan show networks mode=bssid",
    "darwin": "system_profiler SPAirPortDataType",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        metavar="FILE",
        nargs="*",
        help=f"the output of {TOOLS}, or a pcap or pcapng capture; - or none reads standard input",
    )
    add(
        "--own",
        metavar="NAME",
        action="append",
        default=[],
        help="the SSID or BSSID of your network; may be repeated (default: the connected one)",
    )
    add(
        "--not-own",
        metavar="NAME",
        action="append",
        default=[],
        help="an SSID or BSSID that was wrongly taken for yours; may be repeated",
    )
    add(
        "--avoid",
        metavar="CHANNELS",
        type=_avoided,
        action="extend",
        default=[],
        help="keep off these channels, such as 11, 52-64, 6ghz:37 or zigbee:22",
    )
    add("--width", metavar="MHZ", type=_width_mhz, help="the channel width to advise for")
    add("--country", metavar="CODE", type=_country, help="whose rules apply, such as US or DE")
    add("--dfs", action="store_true", help="also consider channels that are shared with radar")
    add("--outdoor", action="store_true", help="leave out channels that are for indoor use only")
    add("--power", metavar="DBM", type=_dbm(0, 40), help="your AP's radiated power (default: 23)")
    add(
        "--threshold",
        metavar="DBM",
        type=_dbm(-120, 0),
        default=Settings.threshold_dbm,
        help="the weakest signal that conflicts (default: %(default)g)",
    )
    add("--json", action="store_true", help="print everything, as JSON")
    add("--report", metavar="FILE.html", help="also write a page with the spectrum")


def _dbm(least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            return within(parse_number(text, unit="dBm"), least, most)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def _width_mhz(text: str) -> int:
    width = re.sub(r"(?i)\s*MHz$", "", text.strip())
    if width not in map(str, WIDTHS_MHZ):
        raise argparse.ArgumentTypeError(f"'{text}' is not 20, 40, 80, 160 or 320")
    return int(width)


def _avoided(text: str) -> list[Channel]:
    found: list[Channel] = []
    kind = ""  # holds for the rest of a list, as in zigbee:15,20
    for part in re.sub(r"(?<=\d) +(?=\w)", ",", text.lower()).replace(" ", "").split(","):
        match = re.fullmatch(r"(?:(zigbee|thread|6ghz|wifi)[:=]?)?(\d{1,3})(?:-(\d{1,3}))?", part)
        if not match:
            raise argparse.ArgumentTypeError(f"'{part}' is not like 11, 52-64 or zigbee:22")
        kind, numbers = match[1] or kind, range(int(match[2]), int(match[3] or match[2]) + 1)
        if kind in ("zigbee", "thread"):
            channels = [Channel("2.4", 0, 2, 2350 + 5 * n) for n in numbers if 11 <= n <= 26]
            hint = f"{kind.title()} channel; those are 11 to 26"
        else:
            bands: tuple[Band, ...] = ("6",) if kind == "6ghz" else ("2.4", "5")
            channels = [c for band in bands for n in numbers for c in blocks(band, n, 20)]
            hint = "Wi-Fi channel; for others write zigbee:22 or 6ghz:37"
        if not channels:
            raise argparse.ArgumentTypeError(f"'{part}' is no {hint}")
        found += channels
    return found


def _country(text: str) -> str:
    if not re.fullmatch("[A-Za-z]{2}", text):
        raise argparse.ArgumentTypeError(f"'{text}' is no two-letter code, such as US or DE")
    return text.upper().replace("UK", "GB")


def execute(args: argparse.Namespace) -> int:
    if not args.files and (sys.stdin is None or sys.stdin.isatty()):
        command = _SCAN_COMMANDS.get(sys.platform, "nmcli -f ALL device wifi list")
        raise InputError(f"name a scan or a capture, or pipe one in: {command} | cflagent inspect")
    paths = list(dict.fromkeys(args.files or ["-"]))
    if args.report is not None:
        _check_report(args.report, paths)
    sources = [read_source(path) for path in paths]
    for source in sources:
        for warning in source.warnings:
            print(printable(f"cflagent: warning: {source.name}: {warning}"), file=sys.stderr)
    wishes = Wishes(args.threshold, args.width, args.dfs, args.outdoor, args.power, (*args.avoid,))
    findings = conclude(sources, args.own, args.not_own, args.country, wishes)
    for option in findings.claims.unheard:
        warning = f"{option}: no network has this SSID or BSSID, so it changes nothing"
        print(printable(f"cflagent: warning: {warning}"), file=sys.stderr)
    if args.json:
        print(json.dumps(as_json(findings), indent=2))
    else:
        print(as_text(findings, sys.stdout.encoding or "ascii"))
    if args.report is not None:
        _write_report(args.report, findings)
    return 0


def _check_report(path: str, inputs: Sequence[str]) -> None:
    """`--report scan.txt` is an easy slip, and that scan may be hard to make again."""
    problem = ""
    try:
        if os.path.isfile(path):
            read = [os.fstat(sys.stdin.fileno()) if p == "-" else os.stat(p) for p in inputs]
            with open(path, "rb") as file:
                start = file.read(200).lstrip(b"\xef\xbb\xbf \t\r\n").lower()
            if any(os.path.samestat(os.stat(path), each) for each in read):
                problem = "it is one of the files to inspect"
            elif start and not start.startswith((b"<!doctype html", b"<html")):
                problem = "it would overwrite a file that is not a web page"
        elif os.path.isdir(path) or not path:
            problem = "it is a folder"
        elif not os.path.isdir(os.path.dirname(path) or "."):
            problem = "its folder does not exist"
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
    if problem:
        raise InputError(f"cannot write the report to {path}: {problem}; name another file")


def _write_report(path: str, findings: Findings) -> None:
    from cflagent.survey.show.page import as_page  # needs modules that a router may lack

    page = as_page(findings)
    try:
        with open(path, "w", encoding="utf-8") as file:
            file.write(page)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}; name another file") from None
    print(f"The report is in {printable(path)}", file=sys.stderr)
