"""The bar that counts trials, in a run or a search."""

import sys
from typing import Any

from tqdm import tqdm


def trial_bar(total: int, is_shown: bool, **more: Any) -> tqdm:
    """`more` are further keywords of tqdm."""
    return tqdm(
        total=total,
        unit=" trials",
        leave=False,
        disable=not is_shown,
        mininterval=0.1 if sys.stderr.isatty() else 10,  # spare a cluster's log file
        **more,
    )
