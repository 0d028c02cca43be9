"""The time that `present` takes to draw a frame of 1920 x 1080, beside one pass over its pixels.

python benchmarks/present.py

It draws without a graphics card, so clearing and copying the frame count too. The wait for the
display's refresh does not.
"""

import os
import time

import numpy as np

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

from preycapture.lab.observations.schedule_folder import SavedDisplay
from preycapture.lab.presentation import monitor, refresh
from preycapture.lab.schedules.painting import Look, Painter, columns_of
from preycapture.lab.schedules.schedule import schedule

SCREEN = {"screen_mm": (530, 298), "screen_px": (1920, 1080), "fps": 120}
CASES = {
    "contrast, from 35 mm": (35, {}),
    "12° by 60°, from 150 mm": (
        150,
        {"arena": {"size_deg": 12, "elongation": 5, "speed_deg_s": 16}},
    ),
}


def main() -> None:
    refresh.measure = lambda flip: refresh.Refresh()  # no sync, so that a flip does not wait
    monitor._FILLS = 100  # a window of the full size, whatever the desktop's
    look, frame = Look(photodiode_mm=10), np.zeros((1080, 1920), np.uint32)
    for name, (distance_mm, settings) in CASES.items():
        made = schedule(
            "contrast", strikes=12, distance_mm=distance_mm, settings=settings, **SCREEN
        )
        costs_s = []
        with monitor.open_monitor(SavedDisplay(made._display, True), look, True, None) as screen:
            for _, path in made.paths.groupby("trial"):
                painter = Painter(columns_of(path), path["contrast"].iloc[0], screen.display, look)
                screen.draw(painter, 0)
                for number in range(len(painter)):
                    start = clocks()
                    screen.draw(painter, number)
                    screen.flip()
                    drawn = clocks()
                    frame.fill(number)
                    costs_s.append((*drawn - start, (clocks() - drawn)[1]))
        wall_ms, cpu_ms, fill_ms = 1000 * np.transpose(costs_s)
        print(
            f"{name}, up to {made.paths['long_px'].max():.0f} pixels long: the median is "
            f"{np.median(wall_ms):.2f} ms, or {np.median(cpu_ms / fill_ms):.1f} times one pass. "
            f"The 99th centile is {np.percentile(wall_ms, 99):.2f} ms "
            f"({np.percentile(cpu_ms, 99):.2f} ms of CPU time)."
        )


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


if __name__ == "__main__":
    main()
