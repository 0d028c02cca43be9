"""The claims A1 to A7."""

import math
from collections.abc import Iterable

import numpy as np

from preycapture.papers.appleby_manookin import network
from preycapture.papers.appleby_manookin.annuli import Annuli
from preycapture.papers.appleby_manookin.textures import RATES_PER_S, Textures
from preycapture.papers.claims import Claim, number

COUPLED_INDEX = {"on": 0.56, "off": 0.46}
ENLARGED_INDEX = {"on": 0.09, "off": 0.03}
LEAST_DISTANCE, TOP_DISTANCE = 0.28, 0.8


def judge(annuli: Annuli, textures: Textures) -> list[Claim]:
    return [*of_annuli(annuli), *of_textures(textures), _network()]


def span(values: Iterable[float]) -> str:
    values = list(values) or [math.nan]
    return f"{number(min(values))} to {number(max(values))}"


def of_annuli(annuli: Annuli) -> list[Claim]:
    def both(model: str) -> np.ndarray:
        return np.array([annuli.index(model, polarity) for polarity in ("on", "off")])

    def said(model: str) -> str:
        return "On {}, Off {}".format(*map(number, both(model)))

    return [
        Claim(
            "A1",
            statement="Annuli: the linear model has no bias",
            expected="index within 0.15 of 0",
            measured=said("linear"),
            role="calibrated",
            holds=bool((abs(both("linear")) <= 0.15).all()),
            note="Every model's bias depends on the σ of the cell's centre, which this claim "
            "fixes.",
        ),
        Claim(
            "A2",
            statement="Annuli: nor have uncoupled nonlinear subunits",
            expected="within 0.15 of 0",
            measured=said("nonlinear"),
            role="calibrated",
            holds=bool((abs(both("nonlinear")) <= 0.15).all()),
        ),
        Claim(
            "A3",
            statement="Annuli: coupled subunits give 0.56 (On) and 0.46 (Off)",
            expected="within 0.2",
            measured=said("coupled"),
            role="calibrated",
            holds=bool((abs(both("coupled") - list(COUPLED_INDEX.values())) <= 0.2).all()),
            note="Our On and Off cells are mirror images, since the paper does not give the values "
            "in which its own differ.",
            foreseen=True,
        ),
        Claim(
            "A4",
            statement="Annuli: enlarging uncoupled subunits to 40 µm does not (0.09 and 0.03)",
            expected="under 0.2",
            measured=said("enlarged"),
            role="calibrated",
            holds=bool((both("enlarged") < 0.2).all()),
        ),
    ]


def of_textures(textures: Textures) -> list[Claim]:
    return [_texture_bias(textures), _decoders(textures)]


def _texture_bias(textures: Textures) -> Claim:
    linear = textures.of("linear")
    on, off = (textures.of("rectified", polarity) for polarity in ("on", "off"))
    gap = np.array([rows["approach"] - rows["recede"] for rows in (on, off)])
    rises = (gap > 0).all() and (gap[:, -1] > gap[:, 0]).all()
    bottom, top = gap.mean(axis=0)[[0, -1]] / on["approach"].max()
    return Claim(
        "A5",
        statement="Textures: linear subunits give similar outputs for both motions, and nonlinear "
        "ones a bias that rises with the rate",
        expected="linear: the mean outputs differ by under 0.1 SD; nonlinear: approach minus "
        "recession is positive, and larger at the top rate than the bottom",
        measured=f"linear at most {number(linear['gap_sd'].abs().max())} SD; nonlinear "
        f"{number(bottom)} at the bottom rate and {number(top)} at the top, in units of the "
        "largest response",
        role="calibrated",
        holds=bool((linear["gap_sd"].abs() < 0.1).all() and rises),
        note="The bias needs rectifying subunits, which is why we cut equation 9 off at rest. "
        "Uncut, its mean outputs differ by at most "
        f"{number(textures.of('sigmoid')['gap_sd'].abs().max())} SD.",
        restated="Both halves first asked about the index, though Figure 3 plots and tests the two "
        "outputs. The index counts a negative response as 0, which makes a bias out of a linear "
        f"model's signed outputs: its index is {span(linear['index'])}, where the tolerance was "
        "0.1.",
    )


def _decoders(textures: Textures) -> Claim:
    by_rate = textures.distances.groupby("rate_per_s")["distance"]
    least = by_rate.min()
    return Claim(
        "A6",
        statement="Linear and quadratic On/Off decoders, with 1 to 6 pairs, reach a Jensen–Shannon "
        "distance of at least 0.28, and near one at the higher rates",
        expected="at least 0.28, and 0.8 at the top rate",
        measured=f"the least at each rate is {', '.join(map(number, least))}",
        role="calibrated",
        holds=bool(least.min() >= LEAST_DISTANCE and least[RATES_PER_S[-1]] >= TOP_DISTANCE),
        note=f"Chance is {number(textures.distances['chance'].mean())}.",
    )


def _network() -> Claim:
    """The paper gives neither the current nor the share that moves, so all of a grid must agree."""
    proximal = np.linspace(0.05, 0.45, 9)
    ratios = {
        name: np.array(
            [
                network.divergence_ratio(curve, proximal, current, given)
                for current in (1, 2.5, 5)
                for given in (0.25, 0.5, 0.75)
            ]
        )
        for name, curve in network.CURVES.items()
    }
    saturating = ratios.pop("saturating")
    others = max(ratio.max() for ratio in ratios.values())
    return Claim(
        "A7",
        statement="In the appendix network only the saturating nonlinearity favours divergence",
        expected="diverging over converging output is above 1 for it alone, when proximal subunits "
        "are few",
        measured=f"saturating {saturating.min():.3f} to {saturating.max():.2f}; linear, ReLU and "
        f"softplus at most {others:.3f}",
        role="predicted",
        holds=bool(saturating.min() > 1 and others <= 1 + 1e-9),
        note="Checked for currents of 1 to 5, of which 25 to 75% move, with 5 to 45% proximal "
        "subunits.",
    )
