"""What a frame of the window costs on one core, and whether a long watch grows in memory.

python benchmarks/viewer.py [--memory]

With no display the last copy, to the screen, is made to an unseen window.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import gc
import sys
import time

import numpy as np

from preycapture.viewer import knobs
from preycapture.viewer.layout import Picture
from preycapture.viewer.player import Player, warm_up
from preycapture.viewer.playlist import playlist
from preycapture.viewer.sdl import new_window, pygame
from preycapture.viewer.window import FPS, draw_frame

PAIR = "lfn-pva", "ln-pva"
CASES = [  # the last is a slider that is dragged to and fro, by a stop in every frame
    ("race", PAIR, (1280, 720), ""),
    ("race", PAIR, (1280, 720), "Speed"),
    ("hunt", ("salamander", "salamander-ln"), (1280, 720), "Latency"),
    ("demo", PAIR, (1280, 720), ""),
    ("demo", PAIR, (1920, 1080), ""),
    ("demo", PAIR, (1920, 1080), "Distance"),
    ("demo", (*PAIR, "lfn-head-turn", "lfn-pva-spikes"), (1280, 720), ""),
    ("depth", ("salamander-binocular",), (1280, 720), ""),
    ("clutter", ("acm-chen", "coupled-appleby"), (1280, 720), ""),
]
FRAMES = 900


def opened(scenario: str, agents: tuple[str, ...], size: tuple[int, int]) -> tuple[Player, Picture]:
    new_window(size)
    player, picture = Player([playlist(scenario, agents=agents)], slow_motion=False), Picture(size)
    warm_up(player.playlist, has_knobs=True)
    player.state.has_controls, player.state.shows_charts = True, scenario == "demo"
    draw_frame(player, picture, has_window=True)
    return player, picture


def frame_costs_s(
    player: Player, picture: Picture, slider: str = ""
) -> tuple[np.ndarray, np.ndarray]:
    """CPU time of stepping and of drawing, for each frame in which a trial is under way."""
    costs_s, knob = [], knobs.offered(player.state.setups[0]).get(slider)
    while len(costs_s) < FRAMES:
        if player.is_over:
            player.start(player.playlist.after(player.trial))
        start_s = time.process_time()
        if knob and len(costs_s) % 120 >= 80:  # in between, the trial gets further
            player.turn(knob, knob.stops[abs(len(costs_s) % 40 - 20) % len(knob.stops)])
        player.advance(1 / FPS)
        stepped_s = time.process_time()
        draw_frame(player, picture, has_window=True)
        costs_s.append((stepped_s - start_s, time.process_time() - stepped_s))
    return tuple(np.transpose(costs_s))


def blocks_held(trials: tuple[int, ...]) -> list[int]:
    """Python's live allocations after this many trials, with a frame every 2 s of them."""
    player, picture = opened("foraging", PAIR, (1280, 720))
    held = []
    for until in trials:
        while player.trial < until:
            player.advance(2.0)
            draw_frame(player, picture, has_window=True)
        gc.collect()
        held.append(sys.getallocatedblocks())
    return held


def main() -> None:
    pygame.display.init()
    print(f"Video driver: {pygame.display.get_driver()}\n")
    print(
        "| Scenario | Agents | Pixels | Dragged | Steps, ms | Drawing, ms | Share of 1/60 s "
        "| 99th centile |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for scenario, agents, size, slider in CASES:
        steps_s, drawing_s = frame_costs_s(*opened(scenario, agents, size), slider)
        shares = (steps_s + drawing_s) * FPS
        print(
            f"| `{scenario}` | {', '.join(f'`{agent}`' for agent in agents)} "
            f"| {size[0]} × {size[1]} | {slider} "
            f"| {1e3 * steps_s.mean():.1f} | {1e3 * drawing_s.mean():.1f} "
            f"| {shares.mean():.0%} | {np.quantile(shares, 0.99):.0%} |",
            flush=True,
        )
    if "--memory" in sys.argv:
        early, late = blocks_held((600, 1200))
        print(
            f"\nLive allocations after 1,200 trials are {late / early:.3f} times those after 600."
        )


if __name__ == "__main__":
    main()
