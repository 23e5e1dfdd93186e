"""YAML text to a tree of `Node`s, within limits.

The tree is built from the parser's events. No tag is ever constructed, and nesting and aliases
are refused as soon as they pass their limits, before they cost time or memory.
"""

import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from cflagent.core.errors import InputError
from cflagent.imports import import_alone
from cflagent.text.decode import read_text
from cflagent.text.node import Node
from cflagent.text.values import quote

_events = import_alone("yaml.events")

MAX_DEPTH = 32
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
_NULLS = ("", "~", "null", "Null", "NULL")
_QUOTES = "\u201c\u201d\u201e\u2018\u2019\u201a\u00ab\u00bb"
_PLAIN_TAGS = ("str", "int", "float", "bool", "null", "map", "seq")


def read_yaml(
    path: str | os.PathLike[str], max_bytes: int = 2**20, max_values: int = 50_000
) -> Node:
    return parse_yaml(read_text(path, max_bytes), os.fspath(path), max_values)


def parse_yaml(text: str, source: str, max_values: int = 50_000, lean: bool = False) -> Node:
    """The one document in `text`. An alias counts as all the values that it stands for.

    `lean` is slower, and spares the daemon the megabyte that libyaml and the rest of PyYAML take.
    """
    if text.count("\n") > 2 * max_values:
        raise InputError(f"{source}: more than the limit of {2 * max_values:,} lines")
    text = _typed_by_hand(text, source)
    events = _parse_lean(text) if lean else _parse_fast(text)
    try:
        return _Builder(events, source, max_values).document()
    except import_alone("yaml.error").YAMLError as error:
        raise _syntax_error(error, source, text) from None


def _parse_fast(text: str) -> Iterator[Any]:
    import yaml

    yield from yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


class _Reader:
    """What PyYAML's scanner needs of a text. Its own reader takes a router 0.4 s to import."""

    encoding = None

    def __init__(self, text: str) -> None:
        self._text = text + "\0"
        self._mark = import_alone("yaml.error").Mark
        self.index = self.line = self.column = 0

    def peek(self, ahead: int = 0) -> str:
        return self._text[self.index + ahead]

    def prefix(self, length: int = 1) -> str:
        return self._text[self.index : self.index + length]

    def forward(self, length: int = 1) -> None:
        passed = self.prefix(length)
        self.index += length
        self.line += passed.count("\n")
        self.column = length - 1 - passed.rfind("\n") if "\n" in passed else self.column + length

    def get_mark(self) -> Any:
        return self._mark("", self.index, self.line, self.column, None, None)


def _parse_lean(text: str) -> Iterator[Any]:
    from yaml.parser import Parser
    from yaml.scanner import Scanner

    class EventParser(_Reader, Scanner, Parser):
        def __init__(self) -> None:
            _Reader.__init__(self, text)
            Scanner.__init__(self)
            Parser.__init__(self)

    parser: Any = EventParser()
    while parser.check_event():
        yield parser.get_event()


def _typed_by_hand(text: str, source: str) -> str:
    """Mend what has only one meaning, and name what the parser would describe badly."""
    lines = [line.rstrip() for line in text.split("\n")]
    for index, line in enumerate(lines):
        body = line.lstrip()
        indent = line[: len(line) - len(body)]
        if body.startswith("#"):
            lines[index] = ""  # whatever code page a comment was in, it does no harm
        elif "\t" in indent:
            raise InputError(f"{source}, line {index + 1}: indented with a tab; use spaces")
        elif not line.isascii() or "\t" in line:
            # Word processors turn the dash of a list item into a longer one.
            body = re.sub("^[\u2212\u2013\u2014] ", "- ", body)
            lines[index] = indent + re.sub("[\t\x85\u2028\u2029]", " ", body)
    text = "\n".join(lines)
    if text.replace("\n", "").isprintable():
        return text  # spares compiling the pattern below
    if control := re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        line_number = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{source}, line {line_number}: holds the control character {control[0]!a}; remove it"
        )
    return text


def _syntax_error(error: Exception, source: str, text: str) -> InputError:
    mark = getattr(error, "problem_mark", None)
    problem = getattr(error, "problem", None) or "cannot be parsed"
    if mark is None:
        return InputError(f"{source}: not valid YAML: {problem}")
    line = min(mark.line, text.rstrip().count("\n")) + 1
    if "nesting depth" in problem:  # newer parsers have a limit of their own, and look ahead
        return InputError(f"{source}, line {line}: {_TOO_DEEP}")
    context, start = getattr(error, "context", None), getattr(error, "context_mark", None)
    if context and start and start.line + 1 < line:
        problem += f", {context} that starts on line {start.line + 1}"
    if "escape" in problem or "hexdecimal" in problem:
        remedy = "put text with backslashes in single quotes"
    else:
        remedy = "check the indentation, colons, brackets and quotes"
    return InputError(f"{source}, line {line}: not valid YAML ({problem}); {remedy}")


class _Anchor(NamedTuple):
    node: Node
    values: int
    height: int


class _Builder:
    def __init__(self, events: Iterator[Any], source: str, max_values: int) -> None:
        self._events = events
        self._source = source
        self._max_values = max_values
        self._values = 0
        self._deepest = 0  # within the value being built
        self._anchors: dict[str, _Anchor] = {}

    def document(self) -> Node:
        root = Node(None, self._source, 1, "")
        for event in self._events:
            if isinstance(event, _events.DocumentStartEvent):
                node = self._build(next(self._events), "", 0)
                if root.value is None:
                    root = node
                elif node.value is not None:
                    raise node.error("a second YAML document starts here; remove the `---`")
        return root

    def _build(self, event: Any, key: str, depth: int) -> Node:
        node = Node(None, self._source, event.start_mark.line + 1, key)
        if isinstance(event, _events.AliasEvent):
            label = str(event.anchor)
            anchor = self._anchors.get(label)
            if anchor is None:
                raise node.error(f"the alias {quote(label)} names no finished anchor above")
            self._count(node, anchor.values, depth + anchor.height)
            node.value = anchor.node.value
            return node
        if event.tag and event.tag.removeprefix("tag:yaml.org,2002:") not in _PLAIN_TAGS:
            raise node.error(f"the tag {quote(event.tag)} is not allowed; write a plain value")
        values_before, deepest_before = self._values, self._deepest
        self._deepest = depth
        self._count(node, 1, depth)
        if isinstance(event, _events.ScalarEvent):
            node.value = _scalar(event)
        elif isinstance(event, _events.SequenceStartEvent):
            node.value = [self._build(item, key, depth + 1) for item in self._until_end()]
        else:
            node.value = self._pairs(depth + 1)
        if event.anchor:
            size = self._values - values_before
            self._anchors[event.anchor] = _Anchor(node, size, self._deepest - depth)
        self._deepest = max(self._deepest, deepest_before)
        return node

    def _pairs(self, depth: int) -> dict[str, Node]:
        pairs: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for event in self._until_end():
            name = self._build(event, "", depth)
            if not isinstance(name.value, str):
                raise name.error("a key must be a single word")
            node = self._build(next(self._events), name.value[:60], depth)
            node.line = name.line
            if name.value == "<<":
                for part in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(part.value, dict):
                        raise node.error("only `key: value` pairs can be merged")
                    merged = part.value | merged
            elif name.value in pairs:
                raise node.error(f"already set on line {pairs[name.value].line}; keep one of them")
            else:
                pairs[name.value] = node
        return merged | pairs

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), _events.CollectionEndEvent):
            yield event

    def _count(self, node: Node, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise node.error(_TOO_DEEP)
        if self._values > self._max_values:
            raise node.error(
                f"more than the limit of {self._max_values:,} values, counting what aliases repeat"
            )


def _scalar(event: Any) -> str | None:
    text: str = event.value.strip()
    if event.style:
        return text
    if len(text) > 1 and text[0] in _QUOTES and text[-1] in _QUOTES:
        return text[1:-1]
    return None if text in _NULLS else text
