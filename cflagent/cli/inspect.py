"""`cflagent inspect`: who is in a capture file, and how crowded each channel is."""

import argparse
import json
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

from cflagent.core.channels import Channel
from cflagent.core.errors import InputError
from cflagent.core.observations import format_bssid
from cflagent.core.settings import Settings
from cflagent.core.words import count, printable
from cflagent.survey.capture import Capture
from cflagent.survey.census import Census, Crowding, Entry, crowding, take_census
from cflagent.text.values import parse_number, within

_COLUMNS = 79
_BAR_COLUMNS = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture",
        metavar="CAPTURE",
        help="a pcap or pcapng file of 802.11 frames, gzipped or not; - reads standard input",
    )
    parser.add_argument(
        "--threshold",
        metavar="DBM",
        type=_threshold_dbm,
        default=Settings.threshold_dbm,
        help="the weakest signal that conflicts (default: %(default)g)",
    )
    parser.add_argument("--json", action="store_true", help="print everything, as JSON")


def _threshold_dbm(text: str) -> float:
    try:
        return within(parse_number(text, unit="dBm"), -120, 0)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def execute(args: argparse.Namespace) -> int:
    capture = Capture(args.capture)
    census = take_census(capture)
    if capture.records and capture.other_links == capture.records:
        raise InputError(
            f"{capture.name}: holds no 802.11 frames; capture on an interface in monitor mode"
        )
    for warning in _warnings(capture):
        print(f"cflagent: warning: {printable(capture.name)}: {warning}", file=sys.stderr)
    channels = crowding(census.intact, args.threshold)
    if args.json:
        print(json.dumps(_report(capture, census, channels, args.threshold), indent=2))
    else:
        print("\n".join(_lines(capture, census, channels, args.threshold)))
    return 0


def _warnings(capture: Capture) -> Iterator[str]:
    if capture.cut_short:
        number = capture.records + 1
        yield f"record {number:,} is cut short or damaged; showing what comes before it"
    if capture.clipped_beacons:
        yield (
            f"the capture kept only the start of {count(capture.clipped_beacons, 'beacon')}, so "
            "BSSs may be missing or look narrower than they are; capture with tcpdump -s 0"
        )


def _report(
    capture: Capture, census: Census, channels: list[Crowding], threshold_dbm: float
) -> dict[str, Any]:
    return {
        "frames": capture.records,
        "truncated": capture.cut_short,
        "threshold_dbm": threshold_dbm,
        "bss": [_entry(entry) for entry in census.intact],
        "damaged": [_entry(entry) for entry in census.damaged],
        "channels": [
            {
                "band": row.channel.band,
                "channel": row.channel.number,
                "bss": row.bss,
                "transmitters": row.transmitters,
                "conflicts": row.conflicts,
                "strongest_dbm": row.strongest_dbm,
            }
            for row in channels
        ],
    }


def _entry(entry: Entry) -> dict[str, Any]:
    channel = entry.channel
    return {
        "bssid": format_bssid(entry.bssid),
        "ssid": entry.ssid,
        "band": channel and channel.band,
        "channel": channel and channel.number,
        "width_mhz": channel and 20 * len(channel.members_mhz),
        "signal_dbm": entry.signal_dbm,
        "beacons": entry.beacons,
        "moving_to": entry.moving_to and entry.moving_to.number,
    }


def _lines(
    capture: Capture, census: Census, channels: list[Crowding], threshold_dbm: float
) -> Iterator[str]:
    beacons = count(sum(entry.beacons for entry in census.intact), "beacon")
    senders = count(len(census.intact), "BSS", "BSSs")
    summary = f"{count(capture.records, 'frame')}: {beacons} from {senders}"
    if census.damaged_beacons:
        summary += f", and {count(census.damaged_beacons, 'damaged beacon')}"
    yield f"{summary}."
    if census.intact:
        yield from ("", *_bss_table(census.intact))
    if channels:
        yield from ("", *_channel_table(channels, threshold_dbm))
    if census.damaged:
        yield from ("", "Damaged: seen only in frames whose checksum fails, so perhaps misread.")
        yield from _bss_table(census.damaged)


def _bss_table(entries: list[Entry]) -> Iterator[str]:
    row = "{:17}  {:>3}  {:>7}  {:>5}  {:>5}  {:>7}  ".format
    yield row("BSSID", "GHz", "Channel", "MHz", "dBm", "Beacons") + "SSID"
    for entry in entries:
        figures = *_place(entry.channel), _dbm(entry.signal_dbm), f"{entry.beacons:,}"
        lead = row(format_bssid(entry.bssid), *figures)
        name = printable(entry.ssid).strip() or "(hidden)"
        # Characters beyond the European scripts may take two columns each.
        room = (_COLUMNS - len(lead)) // (2 if max(name) >= "\u1100" else 1)
        for line in textwrap.wrap(name, room):
            yield lead + line
            lead = " " * len(lead)
        if entry.moving_to:
            yield f"{'':19}announces a switch to channel {entry.moving_to}"


def _place(channel: Channel | None) -> tuple[str, str, str]:
    if channel is None:
        return "-", "-", "-"
    width = "80+80" if channel.centre2_mhz else str(channel.width_mhz)
    return channel.band, str(channel.number), width


def _channel_table(channels: list[Crowding], threshold_dbm: float) -> Iterator[str]:
    row = "{:>3}  {:>7}  {:>4}  {:>12}  {:>11}  {:>9}  {}".format
    yield row("GHz", "Channel", "BSSs", "Transmitters", "Loudest dBm", "Conflicts", "").rstrip()
    scale = min(1, _BAR_COLUMNS / max(1, *(each.conflicts for each in channels)))
    for channel, bss, transmitters, conflicts, strongest_dbm in channels:
        bar = "#" * max(round(conflicts * scale), conflicts > 0)
        figures = bss, transmitters, _dbm(strongest_dbm), conflicts
        yield row(channel.band, channel.number, *figures, bar).rstrip()
    yield ""
    yield from textwrap.wrap(
        "Transmitters are the radios that overlap a channel, however many SSIDs each has. "
        f"Conflicts are those at {threshold_dbm:g} dBm or more, or of unknown strength. "
        "A channel that the capture did not listen on may be busier than it looks.",
        _COLUMNS,
    )


def _dbm(signal_dbm: float | None) -> str:
    return "-" if signal_dbm is None else f"{signal_dbm:g}"
