import pytest

from preycapture.lab.schedules.schedule import schedule

SCREEN = {"distance_mm": 50, "screen_mm": (520, 292.5), "screen_px": (1920, 1080), "fps": 60}


@pytest.fixture(scope="session")
def scheduled():
    def make(scenario="contrast", strikes=8, **changes):
        return schedule(scenario, strikes=strikes, **SCREEN | changes)

    return make
