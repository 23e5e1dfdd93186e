"""The syntax of a UCI file, OpenWrt's config format, read with its line numbers.

It reads what `uci` reads, and forgives what editors and web pages do to a file.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from cflagent.core.errors import InputError
from cflagent.text.decode import read_text
from cflagent.text.node import Node
from cflagent.text.values import quote, suggest

_MAX_BYTES = 2**20
_KEYWORDS = ("config", "option", "list", "package")
_CURLY = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
_PIECE = re.compile(
    r"""(?P<end>\n|;)|(?P<gap>[^\S\n]+|\#.*)|\\\n
    |'(?P<single>[^']*)'|"(?P<double>(?:[^"\\]|\\[\s\S])*)"|\\(?P<escaped>.)
    |(?P<bare>[^\s'"\\#;]+)|(?P<stray>.)""",
    re.VERBOSE,
)


@dataclass
class Section:
    kind: str
    name: str  # `@kind[0]` if it has none, as `uci show` writes it
    place: Node  # for errors
    options: dict[str, Node] = field(default_factory=dict)


def read_sections(path: str, package: str) -> list[Section]:
    """Each option's key is its full name, such as `cflagent.main.period_s`."""
    guesses: list[str] = []
    sections = parse_sections(read_text(path, _MAX_BYTES, warn=guesses.append), path, package)
    for section in sections if guesses else ():
        for node in section.options.values():
            if "/" in str(node.value) and not str(node.value).isascii():
                raise node.error("the file is not UTF-8, so this path is uncertain; save it so")
    return sections


def parse_sections(text: str, source: str, package: str) -> list[Section]:
    sections: dict[str, Section] = {}
    counts: Counter[str] = Counter()  # of each kind
    section = None
    for line, words in _statements(text, source):
        here = Node(None, source, line, "")
        keyword = next((word for word in _KEYWORDS if words[0] in (word, word[0])), None)
        if keyword is None:
            hint = suggest(words[0], _KEYWORDS)
            if re.search("[:=]", "".join(words[:2])):
                hint = "write `option NAME 'VALUE'`"
            raise here.error(f"{quote(words[0])} cannot start a line; {hint}")
        if len(words) < 2:
            raise here.error(f"`{keyword}` needs a name after it")
        if keyword == "config":
            section = _section(sections, counts, words[1:], here, package)
        elif keyword != "package":
            if section is None:
                raise here.error(f"put `config {package} 'main'` above the first option")
            here.key = f"{section.place.key}.{words[1][:40]}"
            _set(section, keyword, words[1:], here)
    return list(sections.values())


def _statements(text: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Each one's line and words. Quoting is the shell's, so `'it'\\''s'` is one word."""
    words: list[str] = []
    line = first_line = 1
    in_word = False
    for piece in _PIECE.finditer(text.translate(_CURLY) + "\n"):
        kind = piece.lastgroup
        # uci lets a quote run on over lines. No value here has several, so one is missing.
        if kind == "stray" or (kind == "single" and "\n" in piece[0]):
            raise InputError(f"{source}, line {line}: a quotation mark is not closed")
        if kind == "end" and words:
            yield first_line, words
            words = []
        if kind in ("end", "gap"):
            in_word = False
        elif kind:
            first_line = first_line if words else line
            part = piece[kind]
            if kind == "double":
                part = re.sub(r"\\\n|\\(.)", r"\1", part)
            words.append(words.pop() + part if in_word else part)
            in_word = True
        line += piece[0].count("\n")


def _section(
    sections: dict[str, Section], counts: Counter[str], words: list[str], here: Node, package: str
) -> Section:
    kind, name = words[0], "".join(words[1:2])
    if len(words) > 2 or not re.fullmatch(r"\w*", name, re.ASCII):
        raise here.error("write `config TYPE 'NAME'`, with only letters, digits and _ in the name")
    name = name or f"@{kind}[{counts[kind]}]"
    counts[kind] += name not in sections
    here.key = f"{package}.{name}"
    section = sections.setdefault(name, Section(kind, name, here))
    if section.kind != kind:
        raise here.error(f"line {section.place.line} gives that name to another type of section")
    return section


def _set(section: Section, keyword: str, words: list[str], node: Node) -> None:
    name, value = words[0], "".join(words[1:2]).strip()
    if not re.fullmatch(r"\w+", name, re.ASCII) or words[1:2] == ["="]:
        raise node.error(f"write `{keyword} NAME 'VALUE'`, with only letters, digits and _ in NAME")
    if len(words) > 2:
        raise node.error(f"put the whole value in quotes: {quote(' '.join(words[1:]))}")
    if not value:  # as in uci, which takes an empty option for an unset one
        return
    node.value = value
    if keyword == "option":
        section.options[name] = node
        return
    whole = section.options.setdefault(name, Node([], node.source, node.line, node.key))
    if not isinstance(whole.value, list):
        whole.value = [Node(whole.value, whole.source, whole.line, whole.key)]
    whole.value.append(node)
