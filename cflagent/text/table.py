"""Tables as spreadsheets and people write them: any separator, titles, decimal commas."""

import csv
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

from cflagent.core.errors import InputError
from cflagent.text import values

T = TypeVar("T")

# Commas come last, since with any other separator they may be decimal marks.
SEPARATORS = (";", "\t", "|", " ", ",")
_TOP_ROWS = 50  # in which the table must start
_CELL_LINES = 20  # that one quoted cell may span
_MAX_ROW_CHARACTERS = 100_000


class Row(NamedTuple):
    number: int  # of its line in the file
    cells: list[str]


def heading(cell: str) -> str:
    """A column's name without case or punctuation: `RSSI (dBm)` is `rssidbm`."""
    return re.sub(r"[\W_]", "", cell).lower()


def is_number(cell: str) -> bool:
    try:
        values.parse_number(cell, ".")
    except ValueError:
        return False
    return True


def is_comment(row: Row) -> bool:
    """`#1` and `#DIV/0!` are data where numbers follow. WiGLE's first line is a comment too."""
    first = row.cells[0]
    if not first.startswith(("#", "WigleWifi-")):
        return False
    return not (re.match(r"#\w", first) and any(map(is_number, row.cells)))


def lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold more than separators, numbered, without a second copy of the file."""
    number, end = 1, 0
    for match in re.finditer(r"[^\s,;|].*", text):
        start = text.rfind("\n", end, match.start()) + 1
        number += text.count("\n", end, start)
        end = match.end()
        yield number, text[start:end]


def split_rows(text: str, source: str, separator: str, whole: int = 0) -> Iterator[Row]:
    """The rows that hold anything, with their cells trimmed.

    A line with `whole` cells or more is a row, even if it leaves a quote open.
    """
    remaining = lines(text)
    for number, line in remaining:
        if len(line) > _MAX_ROW_CHARACTERS:
            raise InputError(
                f"{source}, row {number}: longer than the limit of "
                f"{_MAX_ROW_CHARACTERS:,} characters"
            )
        if separator == " ":
            line = line.strip()
        if '"' not in line:
            cells = line.split(None if separator == " " else separator)
        elif not (cells := _quoted_cells(line, remaining, separator, whole)):
            raise InputError(f'{source}, row {number}: a quote (") is never closed')
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield Row(number, cells)


def _quoted_cells(
    line: str, remaining: Iterator[tuple[int, str]], separator: str, whole: int
) -> list[str]:
    # Spaces after a closing quote would offend the strict reader, and only it notices open quotes.
    padding = re.compile(f'" +(?={re.escape(separator)}|$)')
    for _ in range(_CELL_LINES):
        record = [line if separator == " " else padding.sub('"', line)]
        try:
            return next(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error as error:
            if "end of data" not in str(error) or 0 < whole <= line.count(separator) + 1:
                plain = "\n" not in line
                return line.split(separator) if plain else []
        following = next(remaining, None)
        if following is None:
            break
        line += "\n" + following[1]
    return []


def top_rows(text: str, source: str, separator: str) -> list[Row]:
    """The first rows, as far as they can be split this way."""
    found: list[Row] = []
    top = text[: _TOP_ROWS * _MAX_ROW_CHARACTERS]
    try:
        for row in itertools.islice(split_rows(top, source, separator), _TOP_ROWS):
            found.append(row)
    except InputError:
        pass  # another separator may suit it, and reading in earnest reports the fault
    return found


def without_remark(cell: str) -> str:
    """`x position (-1 = not known)` is `x position`."""
    return re.split(r"[(\[]", cell, maxsplit=1)[0]


def whole_headings(row: Row, separator: str) -> Row:
    """Join the cells that a separator inside a heading's brackets has split."""
    cells: list[str] = []
    opened = None
    for cell in row.cells:
        cells.append(cell)
        depth = sum(map(cell.count, "([")) - sum(map(cell.count, ")]"))
        if depth > 0:
            opened = len(cells) - 1
        elif depth < 0 and opened is not None:
            cells[opened:], opened = [f"{separator} ".join(cells[opened:])], None
    return Row(row.number, cells)


def find_columns(
    row: Row, names: Mapping[str, Sequence[str]], remarked: Collection[str] = ()
) -> dict[str, list[int]]:
    """For each key of `names`, the columns that have the first of its headings that occurs.

    The headings of the `remarked` keys may be followed by anything in brackets.
    """
    exact: dict[str, list[int]] = {}
    bare: dict[str, list[int]] = {}
    for index, cell in enumerate(row.cells):
        exact.setdefault(heading(cell), []).append(index)
        bare.setdefault(heading(without_remark(cell)), []).append(index)
    found: dict[str, list[int]] = {}
    for key, spellings in names.items():
        for columns in (exact, bare) if key in remarked else (exact,):
            if spelling := next(filter(columns.__contains__, spellings), None):
                found.setdefault(key, columns[spelling])
    return found


class Table:
    """The rows of `text` after line `above`, with columns known by the caller's own keys.

    The column `unquoted` holds strangers' text, which some programs write out just as it came.
    """

    def __init__(
        self,
        text: str,
        source: str,
        separator: str,
        above: int,
        headings: Sequence[str],
        columns: Mapping[str, int],
        unquoted: str = "",
    ) -> None:
        self._text = text
        self._separator = separator
        self._above = above
        self._columns = columns
        self._headings = list(headings)
        self._unquoted = columns.get(unquoted)
        self.source = source

    def __contains__(self, key: str) -> bool:
        return key in self._columns

    def __iter__(self) -> Iterator[Row]:
        width = len(self._headings)
        whole = 0 if self._unquoted is None else width
        for row in split_rows(self._text, self.source, self._separator, whole):
            cells = row.cells
            if row.number <= self._above or cells == self._headings:
                continue  # files that were joined repeat their header
            if is_comment(row):
                continue
            if len(cells) > width and any(cells[width:]) and not self._rejoined(cells):
                cause = "; with decimal commas, separate by semicolons" * (self._separator == ",")
                raise self.error(row, f"{len(cells)} values where {width} are expected{cause}")
            cells += [""] * (width - len(cells))
            yield row

    def _rejoined(self, cells: list[str]) -> bool:
        """Mend a row whose surplus cells can be put down to separators in the unquoted column."""
        if self._unquoted is None:
            return False
        text = slice(self._unquoted, self._unquoted + len(cells) - len(self._headings) + 1)
        # Without a decimal point in the row, they may come from decimal commas instead.
        if self._separator == "," and not any("." in cell and is_number(cell) for cell in cells):
            return False
        cells[text] = [self._separator.join(cells[text])]
        return True

    def limit_rows(self, most: int, message: str) -> None:
        """Refuse a longer table without first reading it all. Rows are lines with a digit."""
        if self._text.count("\n") >= most:
            body = 0
            for _ in range(self._above):
                body = self._text.find("\n", body) + 1
            rows = re.compile("[0-9].*").finditer(self._text, body)
            if surplus := next(itertools.islice(rows, most, None), None):
                number = self._text.count("\n", 0, surplus.start()) + 1
                raise self.error(Row(number, []), message)

    def find(self, key: str, spellings: Sequence[str]) -> bool:
        """Look for one more column, which is known by `key` from then on."""
        found = find_columns(Row(self._above, self._headings), {key: spellings})
        if found:
            self._columns = {**self._columns, key: found[key][0]}
        return bool(found)

    def title(self, key: str) -> str:
        """The column's heading as it is written."""
        return self._headings[self._columns[key]]

    def heading(self, key: str) -> str:
        return heading(self.title(key))

    def error(self, row: Row, message: str, key: str = "") -> InputError:
        column = f", column {values.quote(self.title(key))}" if key else ""
        return InputError(f"{self.source}, row {row.number}{column}: {message}")

    def cell(self, row: Row, key: str) -> str:
        """Empty where the table has no such column."""
        index = self._columns.get(key)
        return "" if index is None else row.cells[index]

    def parse(self, row: Row, key: str, parser: Callable[[str], T]) -> T:
        try:
            return parser(self.cell(row, key))
        except ValueError as error:
            raise self.error(row, str(error), key) from None

    def number(
        self, row: Row, key: str, low: float = -math.inf, high: float = math.inf, unit: str = ""
    ) -> float:
        return self.parse(row, key, lambda cell: values.within(self._number(cell, unit), low, high))

    def _number(self, cell: str, unit: str) -> float:
        if not values.could_be_thousands(cell):
            return values.parse_number(cell, unit=unit)
        if "." in cell and "," in self._decimal_marks:
            raise ValueError(
                f"'{cell}' is ambiguous among decimal commas; "
                f"write {cell.replace('.', '')} or {cell.replace('.', ',')}"
            )
        marks = self._decimal_marks or ({","} if self._separator == ";" else set())
        return values.parse_number(cell, next(iter(marks)) if len(marks) == 1 else "")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that the table's unambiguous numbers use."""
        return {
            match[1]
            for row in self
            for index in self._columns.values()
            if (match := re.fullmatch(r"\D?[\d .,]*\d([.,])\d+", row.cells[index]))
            and match[0].count(match[1]) == 1
            and not values.could_be_thousands(match[0])
        }
