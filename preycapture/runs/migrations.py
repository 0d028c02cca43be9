"""The folder of an older run, as this release needs it to play the same trials.

run.json holds every setting of its day, so a default that has changed since matters in two places:
for a setting that is newer than the run, and for a swept kind, which starts from its defaults.
"""

from typing import Any

# By table and kind, the defaults that format 4 corrected.
_BEFORE_FORMAT_4: dict[tuple[str, str], dict[str, Any]] = {
    ("spikes", "gamma"): {"binned": True},
    ("decoder", "burst"): {"binned": True},
    ("retina", "cascade"): {
        "latency_s": 0.058,
        "rebound": 0.95,
        "rebound_slowness": 1.6,
        "surround": 0.1,
        "sensitivity": 62.7,
        "bipolar_h_per_s": 6.11,
        "ganglion_h_per_s": 0.359,
        "slope_hz": 76.0,
        "bipolar_spacing_um": 30.0,
        "rough_sums": False,
    },
    ("retina", "subunits"): {
        "centre_um": 50.5,
        "phase_deg": 52.4,
        "surround_size": 3.0,
        "surround": 0.23,
        "threshold": 0.0088,
    },
}


def migrate(settings: dict[str, Any], format_version: int) -> None:
    """Bring the `settings` table of a run.json up to date, in place."""
    if format_version >= 4:
        return
    for (table, kind), defaults in _BEFORE_FORMAT_4.items():
        for agent in settings["agents"].values():
            if agent.get(table, {}).get("kind") == kind:
                agent[table] = defaults | agent[table]
        if kind in settings["sweep"].get(f"{table}.kind", []):
            dotted = {f"{table}.{name}": value for name, value in defaults.items()}
            settings.setdefault("former_defaults", {})[f"{table}.kind={kind}"] = dotted


def migrated_part(table: dict[str, Any], number: int, header_bytes: int) -> dict[str, Any]:
    """The tally of a part of format 1, which was one stretch of the log."""
    kept = {key: table[key] for key in ("trials", "simulated_s", "size_bytes")}
    return kept | {"pieces": [[number, table["size_bytes"] - header_bytes]], "sums": {}}
