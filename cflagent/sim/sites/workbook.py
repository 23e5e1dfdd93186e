"""An Excel workbook's sheets as tab-separated text, in which every row keeps its number."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cflagent.core.errors import InputError
from cflagent.sim.limits import MAX_WORKBOOK_BYTES
from cflagent.text.packed import too_large
from cflagent.text.values import could_be_thousands, quote, suggest

_COLUMNS = 200  # that are read; a stray cell far to the right must not widen every row
_ROWS = 1_048_576  # Excel's own limit
_MOST_SHEETS = 1000
_FREE_TAGS = 200_000  # beyond one for each packed byte of a part; a real cell packs to more
_MOST_STYLE_BYTES = 5 * 2**20  # openpyxl takes some fifty times their size to load them


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def read_sheets(
    data: bytes, archive: zipfile.ZipFile, source: str, wanted: str = ""
) -> Iterator[tuple[str, str]]:
    """The title and the text of each visible sheet, or only of the `wanted` one."""
    import openpyxl  # slow to import

    with _explained(source):
        _check(archive, source)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted:
        sheets = [sheet for sheet in book.worksheets if sheet.title.lower() == wanted.lower()]
        if not sheets:
            hint = suggest(wanted, book.sheetnames)
            raise InputError(f"{source}: there is no sheet {quote(wanted)}; {hint}")
    left, rows_left = MAX_WORKBOOK_BYTES, _ROWS
    empty = (None,) * _COLUMNS
    for sheet in sheets:
        text = io.StringIO()
        with _explained(source):
            for row in sheet.iter_rows(max_row=_ROWS, max_col=_COLUMNS, values_only=True):
                cells = "\t".join(map(_cell, row)) if row != empty else ""
                # Cells can share one long string, so a small sheet can hold much text.
                left -= text.write(cells.rstrip("\t") + "\n")
                rows_left -= 1
                if rows_left < 0:
                    raise InputError(f"{source}: more than the limit of {_ROWS:,} rows in all")
                if left < 0:
                    raise too_large(source, MAX_WORKBOOK_BYTES)
        yield sheet.title, text.getvalue()


def _check(archive: zipfile.ZipFile, source: str) -> None:
    if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
        raise too_large(source, MAX_WORKBOOK_BYTES)
    for member in archive.infolist():
        if member.filename.endswith("styles.xml") and member.file_size > _MOST_STYLE_BYTES:
            raise InputError(f"{source}: it has too many styles to load; save the table as CSV")
        with archive.open(member) as file:
            content = file.read(member.file_size)
        content = content.replace(b"\0", b"")
        tags = content.count(b"<") - content.count(b"</")
        if tags > _FREE_TAGS + member.compress_size:
            raise InputError(f"{source}: it has too many empty cells; save the table as CSV")
        if member.filename == "xl/workbook.xml" and content.count(b"sheetId=") > _MOST_SHEETS:
            raise InputError(f"{source}: more than the limit of {_MOST_SHEETS:,} sheets")
        # Entities expand without bound, and no spreadsheet program writes them.
        if b"<!ENTITY" in content:
            raise InputError(f"{source}: it defines XML entities; save the table as CSV")


@contextmanager
def _explained(source: str) -> Iterator[None]:
    """openpyxl has no error of its own, and warns of parts that a table does not need."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError(f"{source}: the workbook is damaged; save the table as CSV") from None


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        text = f"{value:.15g}"
        return text + "0" * could_be_thousands(text)
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
