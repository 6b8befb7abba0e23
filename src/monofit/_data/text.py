"""Keep users' text from acting on a terminal."""


def printable(text: str) -> str:
    """The text with control characters spelled out as escapes."""
    return "".join(c if c.isprintable() or c == "\xa0" else c.encode("unicode_escape").decode() for c in text)
