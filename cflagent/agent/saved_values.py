"""The plain JSON values of saved state. Each function that reads one raises if it is damaged."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import isfinite
from typing import Any, get_args

from cflagent.core.channels import Band, Channel

Data = dict[str, Any]


@contextmanager
def reading() -> Iterator[None]:
    """Makes a ValueError of whatever damaged state raises."""
    try:
        yield
    except (LookupError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"it is not an agent's state ({type(error).__name__}: {error})") from None


def number(value: Any) -> float:
    if isinstance(value, bool) or not isfinite(value):
        raise ValueError(f"{value!r} is not a number")
    return float(value)


def whole(value: Any, limit: int = 2**31) -> int:
    if type(value) is not int or not 0 <= value < limit:
        raise ValueError(f"{value!r} is not a whole number in range")
    return value


def key(value: Any) -> int:
    """The salted hash of a client's address."""
    return whole(value, 2**32)


def one_of(words: tuple[Any, ...], value: Any) -> Any:
    return words[words.index(value)]


def age_s(at_s: float, now_s: float) -> int:
    """Rounded down, so that a cap or a wait errs on the safe side."""
    return int(now_s - at_s)


def moment_s(age_s: Any, taken_at_s: float) -> float:
    """The time on the present clock, from an age at the time of saving."""
    return taken_at_s - max(number(age_s), 0.0)


def plain(channel: Channel) -> list[Any]:
    """Without a puncturing that it does not have, so that earlier versions can read it."""
    return list(channel if channel.punctured else channel[:5])


def channel(value: Any) -> Channel:
    band, *numbers = value
    if band not in get_args(Band):
        raise ValueError(f"{band!r} is not a band")
    return Channel(band, *(whole(part, 100_000) for part in numbers))
