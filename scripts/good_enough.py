"""Is the population vector good enough? Five ways to aim, for LfN and LN at equal spikes.

python -m scripts.good_enough [TRIALS] [KEY=VALUE]...

Whatever is fitted is fitted on one seed's flies, and all hunt those of another. Two of the five are
told the truth. They are a yardstick, and no agent can be made like them.
"""

import sys
import tempfile

import numpy as np
import pandas as pd

import preycapture as pc
from examples.linear_decoder import robust_fit, steps_at, train
from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.model.agent.signals import STRIKE
from preycapture.model.loop import onlooker
from preycapture.model.loop.log import mean_firing_hz, strike_table
from preycapture.model.loop.simulation import Simulation
from preycapture.runs.batching import MOST_ROWS
from preycapture.runs.keys import parse_value
from preycapture.runs.scenario import plan

AGENTS = {"LfN": "salamander", "LN": "salamander-ln"}
FROM_SPIKES = "PVA", "PVA at best lead", "linear"
TRAINING_SEED, TEST_SEED = 101, 102
AGES_S = np.array([0, 0.01, 0.02, 0.04, 0.08, 0.16])  # of the path, before the newest that is told
WALKING_MM_S = 4
LEADS_S = [0, 0.04, 0.08, 0.12, 0.16, 0.2]


class Told(Simulation):
    """The agent stalks as ever, and picks its own moment. But each strike is then aimed from the
    fly's true path up to one latency ago: at its last place, plus `weights` times its strides."""

    def __init__(self, setup, weights):
        super().__init__(setup, TEST_SEED, MOST_ROWS)
        self.weights = weights

    def act(self, command):
        for row in np.flatnonzero(command.action >= STRIKE):
            newest_s = self.batch.tick[row] * self.batch.step_s - self.setup.agent.retina.latency_s
            times_s = (newest_s - AGES_S).clip(0)
            past_mm = np.array([onlooker.flies_mm(self, row, time_s)[0] for time_s in times_s])
            x, y, z = past_mm[0] - self.weights @ np.diff(past_mm, axis=0)
            eye_x, eye_y, heading_rad = self.world.scene.head[row]
            level = complex(x - eye_x, y - eye_y) * np.exp(-1j * heading_rad)
            aim_deg = to_angles_deg(np.array([level.real, level.imag, z]))
            command.azimuth_deg[row], command.elevation_deg[row] = aim_deg
        super().act(command)


def path_weights(trace, latency_s):
    """Those that best foretell a fly's place at impact from its strides."""
    strikes = trace.strikes.query("strike > 0")

    def places_mm(time_s):
        return steps_at(trace, strikes, time_s)[["prey_x_mm", "prey_y_mm"]].to_numpy().ravel()

    past_mm = np.column_stack([places_mm(strikes["commit_s"] - latency_s - age) for age in AGES_S])
    return robust_fit(-np.diff(past_mm), places_mm(strikes["impact_s"]) - past_mm[:, 0], scale=1.0)


def best_lead(agent, trials, settings):
    """The agent's table, with the lead that hits most walking flies at its first strike. Its own
    was tuned for the catch, so a decoder could beat it by a longer lead alone."""
    key, settings = "policy.extra_lead_s", settings | {"max_strikes": 1}
    choices = {"trials": trials, "seed": TRAINING_SEED, "settings": settings}
    log = pc.simulate("hunt", agents=agent, sweep={key: LEADS_S}, **choices)
    hits = {lead_s: scores(own)["walking"].mean() for lead_s, own in log.groupby(key)}
    lead_s = float(max(hits, key=hits.get))
    print(f"{agent}: the best lead for walking flies is {lead_s} s")
    return {"base": agent, key: lead_s}


def logs_of(agent, trials, settings):
    """The log of the test flies, for each way to aim."""
    choices = {"trials": trials, "settings": settings}
    setup = plan("hunt", agents=agent, settings=settings).conditions[0].setup
    with tempfile.TemporaryDirectory() as out:
        run = pc.run("hunt", agents=agent, seed=TRAINING_SEED, out=out, **choices)
        trace = pc.trace(run, range(trials))
    weights = path_weights(trace, setup.agent.retina.latency_s)

    def told(weights):
        return strike_table(Told(setup, weights).play(np.arange(trials)), agent, None)

    linear = {"linear": train(run, trace, agent)}
    leading = {"leading": best_lead(agent, trials, settings)}
    return {
        "no foresight": told(0 * weights),
        "PVA": pc.simulate("hunt", agents=agent, seed=TEST_SEED, **choices),
        "PVA at best lead": pc.simulate("hunt", agents=leading, seed=TEST_SEED, **choices),
        "linear": pc.simulate("hunt", agents=linear, seed=TEST_SEED, **choices),
        "ceiling": told(weights),
    }


def scores(log):
    """A row for each trial. `walking` is empty unless its first strike was at a walking fly."""
    trials = log.assign(hit=100.0 * (log["outcome"] == "hit")).groupby("trial")
    first = trials.first()
    at_walking = (first["strike"] == 1) & (first["speed_mm_s"] >= WALKING_MM_S)
    return pd.DataFrame({"caught": trials["hit"].max(), "walking": first["hit"].where(at_walking)})


def figures(means):
    """What is reported of one measure, from its mean for each retina and way to aim."""
    found = {f"{retina}, {aim}": mean for (retina, aim), mean in means.items()}
    for retina in AGENTS:
        own = means[retina]
        found[f"{retina}, linear minus PVA"] = own["linear"] - own["PVA"]
        found[f"{retina}, linear minus best lead"] = own["linear"] - own["PVA at best lead"]
        closed = (own - own["no foresight"]) / (own["ceiling"] - own["no foresight"])
        found |= {f"{retina}, gap closed by {aim}": 100 * closed[aim] for aim in FROM_SPIKES}
    for aim in FROM_SPIKES:
        found[f"LfN minus LN, {aim}"] = means["LfN", aim] - means["LN", aim]
    return found


def main(trials, settings):
    tables = {}
    for retina, agent in AGENTS.items():
        for aim, log in logs_of(agent, trials, settings).items():
            tables[retina, aim] = scores(log)
            print(f"{retina}, {aim}: {mean_firing_hz(log):.0f} spikes/s", flush=True)
    random = np.random.default_rng(0)
    for measure, title in (
        ("caught", "Flies caught"),
        ("walking", "First strikes at walking flies"),
    ):
        table = pd.DataFrame({key: own[measure] for key, own in tables.items()})
        samples = (table.sample(trials, replace=True, random_state=random) for _ in range(500))
        bounds = pd.DataFrame([figures(one.mean()) for one in samples]).quantile([0.025, 0.975])
        print(f"\n{title} (%), with 95% intervals from resampled trials")
        for name, value in figures(table.mean()).items():
            low, high = bounds[name]
            print(f"  {name:36} {value:6.1f}  ({low:.1f} to {high:.1f})")


if __name__ == "__main__":
    pairs = [word.split("=") for word in sys.argv[2:]]
    main(int(sys.argv[1]) if sys.argv[1:] else 3000, {key: parse_value(v) for key, v in pairs})
