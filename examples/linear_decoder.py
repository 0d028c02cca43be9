"""A linear decoder that learns from past spikes where the fly will be when the tongue arrives.

python examples/linear_decoder.py

`LinearDecoder` is the plug-in. `train` fits its weights to the trace of a run, and returns an agent
that uses them. That agent then hunts other flies, beside the one whose spikes it learnt from.
"""

import tempfile

import numpy as np
from scipy.optimize import least_squares

import preycapture as pc

STEP_S = 0.005
HISTORY = 160  # steps
BIN_STARTS = [0, 5, 10, 15, 20, 30, 40, 50, 60, 80, 120]  # in steps before the present
NEAR_DEG = 10  # spikes from further away may date from before a turn of the head
DOUBTS = 2, 20  # spikes that are added to a count, so that faint firing shifts the aim less


class LinearDecoder:
    """The population vector, shifted by a weighted sum of where the earlier spikes were."""

    def __init__(self, context, weights, smoothing_s):
        if context.step_s != STEP_S:
            raise ValueError(f"its weights need step_s = {STEP_S}")
        self.votes = votes(context.centres)
        self.weights, self.smoothing_s = np.array(weights), smoothing_s
        self.history = np.zeros((context.rows, HISTORY, 3), np.float32)

    def reset(self, rows):
        self.history[rows] = 0

    def step(self, rate_hz):
        self.history = np.roll(self.history, 1, axis=1)
        self.history[:, 0] = rate_hz @ self.votes * STEP_S
        centre_deg, shifts_deg, strength_hz = read(self.history, self.smoothing_s)
        azimuth, elevation = np.radians(centre_deg + np.vecdot(shifts_deg, self.weights)).T
        direction = np.column_stack([np.cos(azimuth), np.sin(azimuth), np.tan(elevation)])
        return direction * (strength_hz > 0)[:, None], strength_hz


def angles_deg(x, y, z):
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def votes(centres):
    """What a spike of each cell adds to a history: its azimuth, its elevation and a count of 1."""
    return np.column_stack([angles_deg(*centres.T), np.ones(len(centres))]).astype(np.float32)


def read(history, smoothing_s):
    """The mean place of the spikes, each time bin's shift from it, and the smoothed firing.

    `history` holds the summed votes, (rows, steps, 3), with the latest step first. The shifts are
    (rows, 2, inputs), for azimuth and elevation.
    """
    ages_s = STEP_S * np.arange(HISTORY, dtype=np.float32)
    latest = np.exp(-ages_s / 0.03) @ history
    latest_deg = latest[:, :2] / latest[:, 2:].clip(1e-30)
    fading = np.exp(-ages_s / smoothing_s)
    bins = np.add.reduceat(history * fading[:, None], BIN_STARTS, axis=1)
    sums_deg, spikes = bins[..., :2], bins[..., 2:]
    strength_hz = spikes.sum(axis=(1, 2)) / (fading.sum() * STEP_S)

    away_deg = np.linalg.norm(sums_deg - spikes * latest_deg[:, None], axis=2, keepdims=True)
    is_near = away_deg <= NEAR_DEG * spikes
    sums_deg, spikes = np.where(is_near, sums_deg, 0), np.where(is_near, spikes, 0)
    count = spikes.sum(axis=1)
    centre_deg = np.where(count > 0, sums_deg.sum(axis=1) / count.clip(1e-30), latest_deg)

    offsets_deg = (sums_deg - spikes * centre_deg[:, None]).transpose(0, 2, 1)
    shifts_deg = [offsets_deg / (count[..., None] + doubt) for doubt in DOUBTS]
    bias = np.ones((len(history), 2, 1))
    return centre_deg, np.concatenate([*shifts_deg, bias], axis=2), strength_hz


def steps_at(trace, strikes, time_s):
    """The row of `trace.steps` that is nearest to a time in each strike's trial."""
    first = trace.steps["trial"].searchsorted(strikes["trial"])
    return trace.steps.iloc[first + np.rint(time_s / STEP_S).astype(int).clip(0)]


def histories(trace, strikes):
    """What the decoder would have held when each strike was decided."""
    spikes = trace.spikes.merge(strikes[["trial", "commit_s"]].reset_index(), on="trial")
    spikes["age"] = np.rint((spikes["commit_s"] - spikes["time_s"]) / STEP_S).astype(int)
    spikes = spikes[spikes["age"].between(0, HISTORY - 1)]
    cells = trace.mosaic.assign(count=1)[["azimuth_deg", "elevation_deg", "count"]].to_numpy()
    history = np.zeros((len(strikes), HISTORY, 3))
    np.add.at(history, (spikes["index"], spikes["age"]), cells[spikes["cell"]])
    return history


def targets_deg(trace, strikes):
    """Where the fly was at each impact, as seen from the head when the strike was decided."""
    head = steps_at(trace, strikes, strikes["commit_s"])
    x, y, z = steps_at(trace, strikes, strikes["impact_s"]).filter(regex="prey_._mm").to_numpy().T
    level = (x - head["head_x_mm"]) + 1j * (y - head["head_y_mm"])
    level = (level * np.exp(-1j * np.radians(head["heading_deg"]))).to_numpy()
    return angles_deg(level.real, level.imag, z)


def robust_fit(inputs, outputs, scale):
    """Weights that let large errors count little, since a wide miss is only a miss."""
    # A small penalty on the weights, for inputs that hardly ever differ from zero.
    count = inputs.shape[1]
    inputs, outputs = np.vstack([inputs, 0.1 * np.eye(count)]), np.append(outputs, np.zeros(count))

    def errors(weights):
        return inputs @ weights - outputs

    start = np.linalg.lstsq(inputs, outputs)[0]
    return least_squares(errors, start, lambda _: inputs, loss="cauchy", f_scale=scale).x


def train(run, trace, agent):
    """The table of an agent like this preset, with a decoder that is fitted to its trace."""
    smoothing_s = run.record["settings"]["agents"][agent]["spikes"]["smoothing_s"]
    strikes = trace.strikes.query("strike > 0").reset_index(drop=True)
    centre_deg, shifts_deg, _ = read(histories(trace, strikes), smoothing_s)
    wanted_deg = targets_deg(trace, strikes) - centre_deg
    weights = [robust_fit(shifts_deg[:, axis], wanted_deg[:, axis], scale=2.0) for axis in (0, 1)]
    return {
        "base": agent,
        "spikes": {"smoothing_s": 0},  # so that a rate is a step's spikes, divided by its length
        "policy": {"extrapolate": False},  # the decoder already looks ahead
        "decoder": {
            "kind": f"{__file__}:LinearDecoder",
            "weights": np.round(weights, 4).tolist(),
            "smoothing_s": smoothing_s,
        },
    }


def main(trials=2000):
    with tempfile.TemporaryDirectory() as out:
        run = pc.run("hunt", agents="salamander", trials=trials, seed=1, out=out)
        linear = train(run, pc.trace(run, range(trials)), "salamander")
    log = pc.simulate("hunt", agents={"PVA": "salamander", "linear": linear}, trials=trials, seed=2)
    caught = log["outcome"].eq("hit").groupby(log["agent"]).sum() / trials
    print(*(f"{agent} catches {share:.1%}" for agent, share in caught.items()), sep="\n")


if __name__ == "__main__":
    main()
