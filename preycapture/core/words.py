"""Help with the sentences of messages and reports."""

from collections.abc import Iterable


def listed(names: Iterable[str]) -> str:
    """Such as 'a, b and c'."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def some(names: Iterable[str], most: int = 3) -> str:
    """`listed`, cut short."""
    names = list(names)
    rest = len(names) - most + 1
    return listed(names if len(names) <= most else [*names[: most - 1], f"{rest:,} others"])


def counted(count: int, noun: str) -> str:
    """Such as '1 trial' or '2,000 trials'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shown(text: str) -> str:
    """A user's text, fit for a one-line message."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= 40 else f"{text[:37]}..."


def flag(key: str) -> str:
    """The command line's name for a keyword."""
    return "--" + key.replace("_", "-")
