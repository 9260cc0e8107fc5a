import html
import re

from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from fleetlife.core.report.text.markdown import escaped, inert

PIECES = [*"\\`*_[]()<>&#!|~-+=.1 aя", "&amp;", "<b>", "**", "__", "http://", "    "]
texts = st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map("".join).filter(str.strip)


def shown(markdown):
    """The text that a reader sees, if it is one plain paragraph or code span."""
    page = MarkdownIt().render(markdown)
    return html.unescape(re.fullmatch("<p>(?:<code>)?([^<]*)(?:</code>)?</p>\n", page)[1]).strip()


@given(texts)
@settings(max_examples=500)
def test_users_text_is_shown_as_it_was_typed(text):
    assert shown(f"x {escaped(text)} x") == f"x {text} x"
    assert shown(inert(text)) == text.strip()


def test_ordinary_names_are_left_alone():
    assert inert("relay_a 2.5") == escaped("relay_a 2.5") == "relay_a 2.5"
