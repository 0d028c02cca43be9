"""The figures of the Kalman-filter example in docs/extending.md.

python scripts/kalman_against_pva.py
"""

import tempfile

import preycapture
from preycapture.reports.analysis.intervals import Interval

AGENTS = {
    "PVA": ("lfn-pva-spikes", {}),
    "Kalman": ("lfn-kalman", {}),
    "Kalman, 50 ms ahead": ("lfn-kalman", {"decoder.lead_s": 0.05}),
}


def main() -> None:
    for name, (agent, settings) in AGENTS.items():
        with tempfile.TemporaryDirectory() as screen, tempfile.TemporaryDirectory() as floor:
            choices = {"agents": [agent], "settings": settings}
            strikes = preycapture.run("size-speed", trials=100, out=screen, **choices).strikes
            curves = preycapture.compare(
                preycapture.run("foraging", trials=2000, out=floor, **choices)
            ).curves
        scatter_deg = strikes.groupby(["size_deg", "speed_deg_s"])["error_along_deg"].std().mean()
        print(f"{name}\n  scatter on size-speed {scatter_deg:.2f}")
        for _, row in curves[curves["section"].isin(["Outcomes", "Where strikes land"])].iterrows():
            interval = Interval(*row[list(Interval._fields)])
            print(f"  foraging, {row['measure']}: {interval.text('.3f')}")


if __name__ == "__main__":
    main()
