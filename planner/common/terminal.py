"""Keeping a user's text from acting on a terminal."""

import re

# Control characters but the tab and the newline, and those that reverse the order of letters.
_ACTIVE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def inert(text: str) -> str:
    """With each character that a terminal would obey written as its escape."""
    return _ACTIVE.sub(lambda found: ascii(found[0])[1:-1], text)
