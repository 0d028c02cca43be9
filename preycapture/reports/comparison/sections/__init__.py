"""The sections of the `compare` report, one to a module.

Each has `section(comparison)`, which returns a Part, or None if the run does not bear on its
question. They stand in this order, with those that retell the questions' findings in between.
"""

QUESTIONS = (
    *("onset", "looming", "clutter", "catch", "stalking", "outcomes", "head_or_tail"),
    *("speed", "size_speed", "near_far", "contrast", "turn"),
)
DETAILS = "distance", "scatter", "run_settings"
