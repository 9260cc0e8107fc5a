"""Users' text in the Prefect UI, which reads Markdown and HTML in its artifacts."""

import re

from fleetlife.core.report.text.plain import printable

_MARKUP = re.compile(r"[\\`*\[\]<>&|~#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_BLOCK = re.compile(r"\s|[-=]{2}|([-+]|\d+[.)])(\s|$)")


def escaped(text: str) -> str:
    """Text to stand inside a line of Markdown, with no markup, HTML or link left in it."""
    return _MARKUP.sub(r"\\\g<0>", printable(text))


def inert(text: str) -> str:
    """Text for a table's cell, which one of Prefect's two UIs reads as Markdown and one does not.

    Escapes would show in the second, so text that holds markup becomes a code span instead.
    """
    text = printable(text)
    if not (_MARKUP.search(text) or _BLOCK.match(text)):
        return text
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{fence} {text} {fence}"
