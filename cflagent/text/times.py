"""Times of day as people type them. Errors are ValueErrors, as in `values`."""

import re

from cflagent.text.values import plain_minus, quote

DAY_S = 86_400

_TIME = re.compile(
    r"(?P<hour>[0-9]{1,2})(?:[:.h]?(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}))?|h)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
)
_NAMED = {"midnight": "0:00", "noon": "12:00"}


def parse_daily_span(text: str) -> tuple[int, int]:
    """Start and end in seconds after midnight, from `02:00-05:00`, `22-6` or `11pm to 5am`.

    Both are under a day, and a span across midnight ends before it starts.
    """
    bare = " ".join(plain_minus(text).replace("\uff1a", ":").lower().split())
    ends = re.split(r" ?(?:-+|\.\.|to|until) ?", bare.removeprefix("from "))
    times = [_TIME.fullmatch(_NAMED.get(end, end)) for end in ends]
    if len(times) != 2 or not times[0] or not times[1]:
        raise ValueError(f"{quote(text)} is not a span of time; write one like 02:00-05:00")
    first, last = times[0], times[1]
    # `1-5pm` could begin at 01:00 or at 13:00.
    halves = [time["half"] for time in (first, last)]
    if any(halves) and not all(halves) and not _NAMED.keys() & ends:
        raise ValueError(f"{quote(text)} is ambiguous; put am or pm on both times, or on neither")
    start_s, end_s = _seconds(first), _seconds(last)
    if start_s == end_s:
        raise ValueError(f"{quote(text)} ends when it starts; for any time of day, write off")
    return start_s, end_s


def format_daily_span(span: tuple[int, int]) -> str:
    return "-".join(map(format_time_of_day, span))


def format_time_of_day(time_s: float) -> str:
    return f"{time_s // 3600:02.0f}:{time_s // 60 % 60:02.0f}"


def _seconds(time: re.Match[str]) -> int:
    hour, minute, second = (int(time[part] or 0) for part in ("hour", "minute", "second"))
    valid = minute < 60 and second < 60
    if time["half"]:
        valid &= 1 <= hour <= 12
        hour = hour % 12 + (12 if time["half"] == "p" else 0)
    total_s = hour * 3600 + minute * 60 + second
    if not valid or total_s > DAY_S:
        raise ValueError(f"{quote(time[0])} is no time of day; write one from 00:00 to 24:00")
    return total_s % DAY_S
