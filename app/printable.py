"""Text from users and files, made safe to store and to show."""

from collections.abc import Sequence

MAX_SENTENCE = 600


def printable(text: str, limit: int = MAX_SENTENCE) -> str:
    """One bounded line with no control character or lone surrogate, which SQL and JSON refuse."""
    if len(text) > limit:
        text = text[: limit - 1] + "…"
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def listed(phrases: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join([", ".join(phrases[:-1]), phrases[-1]] if phrases[1:] else phrases)


def counted(number: int, one: str, many: str = "") -> str:
    """As in "1 pair" and "1,204 pairs"."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"
