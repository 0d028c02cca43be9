"""Animals' names, which are text: 007 and 7 are two animals, and so are Ann and ann."""

import re
from collections import defaultdict
from collections.abc import Iterable

from preycapture.core.words import listed, shown
from preycapture.lab.observations.columns import Table


def look_alikes(names: Iterable[str]) -> list[str]:
    """A warning for each set of names that may be spellings of one."""
    return [
        f"{listed(repr(shown(name)) for name in sorted(alike))} are taken to be different animals. "
        "If they are one, spell its name in one way."
        for alike in _spellings(names).values()
        if len(alike) > 1
    ]


def spell_alike(struck: Table, walked: Table) -> None:
    """Give strikes the paths' spelling of their animal, where each table has only one. A
    spreadsheet that saves one of them turns 007 into 7."""
    if "animal" not in struck.rows or "animal" not in walked.rows:
        return
    theirs = _spellings(walked.rows["animal"].unique())
    for key, ours in _spellings(struck.rows["animal"].unique()).items():
        if len(ours) == len(theirs[key]) == 1 and ours != theirs[key]:
            old, new = ours.pop(), theirs[key].pop()
            struck.rows["animal"] = struck.rows["animal"].replace(old, new)
            struck.notes.append(f"'{shown(old)}' is taken to be '{shown(new)}', as in the paths.")


def _spellings(names: Iterable[str]) -> dict[str, set[str]]:
    """The names, by what is left of them without case, spaces and leading zeros."""
    found = defaultdict(set)
    for name in names:
        found[re.sub(r"\s|(?<!\d)0+(?=\d)", "", name.casefold())].add(name)
    return found
