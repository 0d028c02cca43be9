"""The refusal of a file that can be read in several ways."""

import re
from collections.abc import Iterable, Mapping

from preycapture.core.errors import InputError, suggest
from preycapture.core.words import shown

MOST_ANSWERS = 40


def ask(source: object, doubt: str, answers: Mapping[str, str]) -> InputError:
    """An error that says what is unclear, and lists the flags that settle it, each with the case
    in which it is right, if that needs saying. Flags stand in backticks, ready to be pasted."""
    each = [f"`{flags}` {case}".strip() for flags, case in answers.items()]
    if len(each) > MOST_ANSWERS:
        each[MOST_ANSWERS - 3 : -2] = ["the like for another"]
    advice = f"one of these: {'; '.join(each)}" if len(each) > 2 else ", or ".join(each)
    return InputError(f"{source}: {doubt}. Give {advice}.")


def chosen_dataset(
    source: object, names: list[str], wanted: str | None, more: Mapping[str, str]
) -> str:
    """The sheet or dataset that --dataset names, or the only one. `more` are further answers."""
    if wanted is None and len(names) > 1:
        answers = {f"--dataset {typed(name)}": "" for name in names}
        raise ask(source, f"it holds {len(names)} tables", {**answers, **more})
    name = names[0] if wanted is None else named(wanted, names)
    if name is None:
        hint = suggest(str(wanted), map(shown, names))
        raise InputError(f"{source}: it has no table '{wanted}'. {hint}")
    return name


def typed(name: str) -> str:
    """A name as any shell passes it on. `named` finds it again."""
    return re.sub(r"\W+", "_", name)


def named(wanted: str, names: Iterable[str]) -> str | None:
    """The name that is meant: the same one, or else the same but for case and punctuation."""
    names = list(names)
    for spelling in (str, typed, lambda name: re.sub(r"[\W_]", "", name.casefold())):
        for name in names:
            if spelling(name) == spelling(wanted):
                return name
    return None
