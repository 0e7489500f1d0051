"""The examples in the manual, for the tests that run them."""

import re

from tests.conftest import ROOT


def code_blocks(page, languages="python", after=""):
    """Return the blocks of a page under docs/ in these languages, from the text `after` on."""
    text = (ROOT / "docs" / page).read_text()
    return re.findall(rf"```(?:{languages})\n(.*?)```", text[text.index(after) :], re.DOTALL)
