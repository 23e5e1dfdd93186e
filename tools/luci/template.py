"""Writes the page's translation template: python -m tools.luci.template"""

import json
import re

from tools.luci.server import FILES

PATH = FILES.parent / "po/templates/cflagent.pot"
_HEADER = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n'


def template() -> str:
    """It names files without lines, so that it changes only when a text does."""
    places: dict[str, set[str]] = {}
    for path in sorted([*FILES.glob("www/**/*.js"), *FILES.glob("usr/share/**/*.json")]):
        source = path.read_text()
        literals = re.findall(r"\b_\('((?:[^'\\]|\\.)*)'\)", source)
        if len(literals) != len(re.findall(r"\b_\(", source)):
            raise ValueError(f"{path}: _() must be given one string, in single quotes")
        literals += re.findall(r'"(?:title|description)": "(.*)"', source)
        for literal in literals:
            text = json.loads('"' + literal.replace("\\'", "'").replace('"', '\\"') + '"')
            places.setdefault(text, set()).add(str(path.relative_to(FILES)))
    entries = (
        "".join(f"#: {place}\n" for place in sorted(found))
        + f'msgid {json.dumps(text, ensure_ascii=False)}\nmsgstr ""\n'
        for text, found in sorted(places.items())
    )
    return "\n".join([_HEADER, *entries])


if __name__ == "__main__":
    PATH.write_text(template(), encoding="utf-8")
