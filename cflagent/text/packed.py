"""How far a compressed file may swell, so that a small one cannot cost much time or memory."""

import gzip
import io
import zlib

from cflagent.core.errors import InputError

GZIP = b"\x1f\x8b"
_MOST_RATIO = 100  # real tables, maps and captures pack to between a half and a fortieth
_FREE_BYTES = 2**20


def gunzipped(data: bytes, source: str, max_bytes: int) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while chunk := file.read(1 << 20):
                if unpacked.tell() + len(chunk) > max_bytes:
                    raise too_large(source, max_bytes)
                if unpacked.tell() + len(chunk) > most_unpacked(len(data)):
                    raise swollen(source)
                unpacked.write(chunk)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{source}: the gzip file is damaged or cut short") from None
    return unpacked.getvalue()


def too_large(source: str, max_bytes: int) -> InputError:
    return InputError(
        f"{source}: larger than the limit of {max_bytes / 2**20:.3g} MB when unpacked; "
        "is it the right file?"
    )


def most_unpacked(packed_bytes: int) -> int:
    return _FREE_BYTES + _MOST_RATIO * packed_bytes


def swollen(source: str, remedy: str = "unpack it first") -> InputError:
    return InputError(
        f"{source}: unpacks to more than the limit of {_MOST_RATIO} times its size, so it is "
        f"mostly repeats or blanks; if it is the right file, {remedy}"
    )
