"""One line of `cflagent check`. It stands alone, since `--config-only` runs without Linux."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    level: Literal["ok", "warning", "failure"]
    subject: str
    text: str
    remedy: str = ""
