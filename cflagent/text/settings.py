"""The keys of `Settings`, read the same way from the daemon's config and from a scenario."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

from cflagent.core.channels import Band, blocks
from cflagent.core.settings import PolicyName, SensorName, Settings
from cflagent.text.node import Node
from cflagent.text.times import parse_daily_span
from cflagent.text.values import plain_minus

BANDS: tuple[Band, ...] = ("2.4", "5", "6")
_ANY_TIME = ("off", "false", "no", "none", "any")  # lets one radio undo the hours set for all


def _listed_channels(node: Node) -> Iterator[Node]:
    """Also as hostapd's chanlist has them: `1 6 11`, and `36-48` for every channel between."""
    for item in node.items():
        for word in plain_minus(item.text()).split():
            if span := re.fullmatch(r"([0-9]{1,3})-([0-9]{1,3})", word):
                first, last = map(int, span.groups())
                band = next(
                    (b for b in BANDS if blocks(b, first, 20) and blocks(b, last, 20)), None
                )
                if band is None or first > last:
                    raise item.error(f"{word} is no range of channels; write one like 36-48")
                words = [str(n) for n in range(first, last + 1) if blocks(band, n, 20)]
            else:
                words = [word]
            yield from (Node(text, item.source, item.line, item.key) for text in words)


def _channel_numbers(node: Node) -> tuple[int, ...]:
    numbers: list[int] = []
    for item in _listed_channels(node):
        number = item.integer(1)
        if not any(blocks(band, number, 20) for band in BANDS):
            raise item.error(f"{number} is no Wi-Fi channel; use numbers such as 1, 6, 11 or 36")
        if number in numbers:
            raise item.error(f"{number} is listed twice")
        numbers.append(number)
    if not numbers:
        raise node.error("the list is empty; name some channels, or remove it")
    return tuple(numbers)


def _fraction(node: Node) -> float:
    number = node.number()
    if not 0 < number <= 1:
        raise node.error(f"must be above 0 and at most 1, not {number:g}")
    return number


def _quiet_hours(node: Node) -> tuple[int, int] | None:
    """`02:00-05:00`, or a list of the two times. A `Node` keeps 12:30 as text, not as 750."""
    if isinstance(node.value, list) and len(node.value) == 2:
        span = "-".join(item.text() for item in node.value)
        node = Node(span, node.source, node.line, node.key)
    elif isinstance(node.value, list) and len(node.value) == 1:
        node = node.value[0]
    if isinstance(node.value, list | dict):
        raise node.error("give one span of local time, such as 02:00-05:00")
    return None if node.text().lower() in _ANY_TIME else node.parse(parse_daily_span)


SETTING_READERS: Mapping[str, Callable[[Node], Any]] = {
    "policy": lambda node: node.choice(get_args(PolicyName)),
    "period_s": lambda node: node.duration_s(0.1, 86_400),
    "threshold_dbm": lambda node: node.number(-120, 0, "dBm"),
    "channels": _channel_numbers,
    "a": _fraction,
    "b": _fraction,
    "sensor": lambda node: node.choice(get_args(SensorName)),
    "scan": Node.boolean,
    "max_switches_per_hour": lambda node: node.integer(1, 3600),
    "max_switches_per_day": lambda node: node.integer(1, 10_000),
    "busy_clients_kbps": lambda node: node.number(0, 1e8, "kbps"),
    "max_defer_s": lambda node: node.duration_s(0, 7 * 86_400),
    "dfs": Node.boolean,
    "max_outage_s_per_day": lambda node: node.duration_s(0, 86_400),
    "leave_dfs": Node.boolean,
    "switch_by_restart": Node.boolean,
    "max_power_loss_db": lambda node: node.number(0, 60, "dB"),
    "client_reports": Node.boolean,
    "multi_link": Node.boolean,
    "quiet_hours": _quiet_hours,
}


def read_settings(found: Mapping[str, Node], base: Settings) -> Settings:
    """`base`, with each of its fields that `found` has a key for replaced. Other keys are left."""
    given = {key: read(found[key]) for key, read in SETTING_READERS.items() if key in found}
    return replace(base, **given)
