"""Headers that repeat x and y, once for each animal or point."""

import re
from collections import Counter

from preycapture.core.tables.cell_values import column_key
from preycapture.core.tables.header import Layout

_MOST_SETS = 100
_SHARED = re.compile(r"(time|t|frames?)(_\w+)?")  # clocks, which groups may have in common


def column_sets(
    layout: Layout, keys: list[str], axes: list[str], may_split: bool
) -> dict[str, list[str]]:
    """Lists of keys, by name, in each of which `axes` are there once. Groups that the row above
    names, and that share a clock, are one list in which keys start with their group's name.
    Otherwise each repeat is a list, in which the keys of the other repeats are blank."""
    # pandas and R tell repeated names apart as x, x.1 and x.2.
    stems = [stem if (stem := re.sub(r"\.\d+$", "", key)) in keys else key for key in keys]
    counts = Counter(stems)
    axis = max(axes, key=counts.__getitem__, default="")
    if (count := counts[axis]) < 2:
        return {"": keys}
    turns = [
        stems[:at].count(key) if counts[key] == count else None for at, key in enumerate(stems)
    ]
    names = _group_names(layout, [at for at, key in enumerate(stems) if key == axis])
    clocks = [
        [row[at : at + 1] for row in layout.first_rows]
        for at, key in enumerate(stems)
        if turns[at] is not None and _SHARED.fullmatch(key)
    ]
    each = list(zip(stems, turns, strict=True))
    if names and all(clocks.count(own) >= count for own in clocks):
        return {
            "": [
                key
                if turn is None or _SHARED.fullmatch(key)
                else f"{column_key(names[turn])}_{key}"
                for key, turn in each
            ]
        }
    if not may_split or count > _MOST_SETS or any(counts[key] not in (0, count) for key in axes):
        return {"": keys}
    return {
        name: [key if turn in (None, at) else "" for key, turn in each]
        for at, name in enumerate(names or map(str, range(1, count + 1)))
    }


def _group_names(layout: Layout, places: list[int]) -> list[str]:
    """A name for each of these columns, if the row above the header has them."""
    above = (layout.titles or [[]])[-1]
    names = list(filter(None, above))
    if len(names) != len(places):  # each name stands over its columns, or over the first of them
        names = [next(filter(None, reversed(above[: at + 1])), "") for at in places]
    return names if len(set(map(column_key, names)) - {""}) == len(places) else []
