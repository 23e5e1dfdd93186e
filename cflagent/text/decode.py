"""From a file's bytes to text with plain line ends, however it was saved.

Nothing here needs `unicodedata` or `pathlib`, which a router's Python may lack.
"""

import codecs
import os
import re
from collections.abc import Callable

from cflagent.core.errors import InputError

Warn = Callable[[str], None]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# pcap, timed in micro- or nanoseconds, and pcapng, whose first four bytes could be empty lines.
_CAPTURE = rb"(?s)(\xd4\xc3|M<)\xb2\xa1|\xa1\xb2(\xc3\xd4|<M)|\n\r\r\n.{4}(M<\+\x1a|\x1a\+<M)"
_NOT_TEXT = (
    (b"PK\x03\x04", "a spreadsheet or a zip archive; save the table as CSV"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Office file; save the table as CSV or .xlsx"),
    (b"\x1f\x8b", "compressed; unpack it with gunzip"),
    (b"SQLite format 3", "a database; export it as CSV"),
    (b"{\\rtf", "rich text; save it as plain text"),
)
_ODD_SPACES = "[\u00a0\u2000-\u200a\u202f\u205f\u3000]"
_INVISIBLE = "[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060]"


def ignore(warning: str) -> None:
    """A `Warn` for callers that have nobody to tell."""


def read_text(
    path: str | os.PathLike[str], max_bytes: int, encoding: str | None = None, warn: Warn = ignore
) -> str:
    """The file's text. `encoding` serves files that are not Unicode; without it that is a guess."""
    return decode(read_bytes(path, max_bytes), os.fspath(path), encoding, warn)


def read_bytes(path: str | os.PathLike[str], max_bytes: int) -> bytes:
    source = os.fspath(path)
    try:
        with open(source, "rb") as file:
            # A pipe has no size to ask for, so the read is bounded as well.
            too_large = os.fstat(file.fileno()).st_size > max_bytes
            data = bytearray()
            while not too_large and (chunk := file.read(1 << 16)):
                data += chunk
                too_large = len(data) > max_bytes
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: cannot read it: {cause}") from None
    if too_large:
        raise InputError(
            f"{source}: larger than the limit of {max_bytes / 2**20:.3g} MB; is it the right file?"
        )
    return bytes(data)


def decode(data: bytes, source: str, encoding: str | None = None, warn: Warn = ignore) -> str:
    for magic, kind in _NOT_TEXT:
        if data.startswith(magic):
            raise InputError(f"{source}: not a text file: it is {kind}")
    if re.match(_CAPTURE, data):
        raise InputError(f"{source}: not a text file: it is a capture; use 'cflagent inspect'")
    codec = _wide_codec(data) or (None if encoding and _shows_utf8(data) else encoding)
    guesses: list[str] = []
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise InputError(f"'{codec}' is no encoding known here; try cp1252 or gbk") from None
    except UnicodeError as error:
        if codec:
            place = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
            raise InputError(f"{source}: not valid {codec}{place}; save it as UTF-8") from None
        text = _decode_legacy(data, source, guesses.append)
    # A few such bytes are no proof: they come with the SSIDs in a survey.
    top = text[:4096]
    if "\0" in top and len(re.findall("[\x01-\x08\x0e-\x19]", top)) > len(top) / 100:
        raise InputError(f"{source}: not a text file")
    for guess in guesses:
        warn(guess)
    return _tidy(text)


def _wide_codec(data: bytes) -> str | None:
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    # Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, codec in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return codec
    return None


def _shows_utf8(data: bytes) -> bool:
    """Text in a code page is hardly ever valid UTF-8 as well, unless it is all ASCII."""
    try:
        return not data.decode().isascii()
    except UnicodeError:
        return False


def _decode_legacy(data: bytes, source: str, warn: Warn) -> str:
    """A Windows code page, or UTF-8 into which an editor has put a few such bytes."""
    text = data.decode("utf-8", "surrogateescape")
    sample = re.search("[\udc80-\udcff]", text)
    first = sample.start() if sample else 0
    nearby = text[max(first - 50_000, 0) : first + 50_000]
    stray = len(re.findall("[\udc80-\udcff]", nearby))
    intact = len(re.findall("[\x80-\ud7ff\ue000-\U0010ffff]", nearby))
    # Western text has an accent here and there; Cyrillic has whole words of high bytes.
    cyrillic = re.search(rb"[\xc0-\xff][\xe0-\xff]{3}", data) and not re.search(
        rb"[\xc0-\xff][\xa1-\xa7\xa9\xaa\xac-\xae\xb0-\xb2\xb5-\xb7\xbc-\xbe]", data
    )
    codec = "cp1251" if cyrillic else "cp1252"
    line = text.count("\n", 0, first) + 1
    warn(f"{source}, line {line}: not UTF-8, so read as Windows-{codec[2:]}")
    if intact < stray or cyrillic:
        return data.decode(codec, "replace")
    return text.translate(
        {0xDC00 + byte: bytes([byte]).decode(codec, "replace") for byte in range(128, 256)}
    )


def _tidy(text: str) -> str:
    """Undo what editors and web pages add. Every line keeps its number."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\0", "").rstrip("\x1a")
    if not text.isascii():
        text = re.sub(_INVISIBLE, "", re.sub(_ODD_SPACES, " ", text))
    if "```" in text:
        text = re.sub(r"(?m)^```\w* *$", "", text)
    return text
