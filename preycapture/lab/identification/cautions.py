"""Reasons to trust a ranking less."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from preycapture.core.words import counted, flag, listed, shown, some
from preycapture.lab.identification.candidates import Candidates
from preycapture.lab.identification.ranking import DECISIVE
from preycapture.lab.identification.screening import STRAY
from preycapture.lab.identification.unknowns import CONTRAST_AIM, CONTRAST_DELAY, DELAY, named
from preycapture.lab.identification.verdict import contrast_varies
from preycapture.lab.identification.weighing import BRIEF_S, Weighed
from preycapture.lab.observations.measured import Measured
from preycapture.model.agent.policy import StalkSettings
from preycapture.model.agent.settings import AgentSettings

_LOUD_DEG, _FEWEST_STRIKES = 3.0, 15


def cautions(weighed: Weighed, agents: Mapping[str, AgentSettings], exact: bool) -> list[str]:
    ranking, strikes = weighed.ranking, weighed.strikes
    best, found = ranking.table.iloc[0], _of_the_assumptions(weighed, agents, exact)
    prey = strikes[["speed_deg_s"]].assign(length=strikes["size_deg"] * strikes["elongation"])
    is_alike = (prey.quantile(0.95) < 1.2 * prey.quantile(0.05)).any()
    if ranking.outcome == "identified" and is_alike:
        found.append(
            "The prey hardly differ in size, or in speed, so the test of fit can hardly fail. An "
            "animal unlike every candidate may be named as one of them."
        )
    fewest = _FEWEST_STRIKES + len(ranking.animals)
    if len(strikes) < fewest:
        found.append(f"With under {fewest:,} strikes, the test of fit will pass almost anything.")
    elif best["motor_noise_deg"] > _LOUD_DEG and ranking.outcome != "none_fits":
        found.append(
            f"Even {best['agent']} leaves {best['motor_noise_deg']:.1f}° to motor noise, so it "
            "explains little, and a misfit could hide in that."
        )
    strays = (weighed.left_out["cause"] == STRAY).sum()
    if strays > len(strikes) / 10:
        found.append(
            f"{strays:,} strikes were taken for strays. If they share a prey or a session, they "
            "may be true strikes that no candidate explains. Look at left_out.csv."
        )
    tempering = ranking.fits[best["agent"]].prediction.tempering
    alone = pd.DataFrame({name: fit.animals["log_evidence"] for name, fit in ranking.fits.items()})
    against = (alone.max(axis=1) - alone[best["agent"]]) * tempering > special.logit(DECISIVE)
    if len(alone) > 1 and against.any():
        found.append(
            f"Taken alone, the strikes of {some(map(shown, ranking.animals[against]))} decide "
            f"against {best['agent']}. The verdict assumes that all animals are of one kind."
        )
    delays_ms = ranking.table["delay_ms"].dropna()
    if ranking.outcome != "inseparable" and len(delays_ms) and (delays_ms < -50).all():
        found.append(
            "Every candidate needs a negative delay, as an animal that extrapolates does. Check "
            "the errors' sign all the same: positive must be ahead of the prey."
        )
    if best["silent_strikes"] and "silent" not in best["misfit"]:
        found.append(
            f"{best['agent']} would not have struck at the prey of {best['silent_strikes']:,} of "
            "these strikes, which are too small or too slow for its cells."
        )
    return found


def roaming_cautions(may_roam: bool, candidates: Candidates, exact: bool) -> list[str]:
    tempered = "" if exact else ", so only part of the evidence is counted"
    if may_roam:
        return [
            f"If these prey walked freely, curves from steady discs can name the wrong agent"
            f"{tempered}. Give their paths with --paths, or say which they were, with --scenario "
            "foraging or --scenario size-speed."
        ]
    if candidates.on_screen or exact:
        return []
    return [
        f"A size and a speed say little of what a walking fly did{tempered}. To tell retinas "
        "apart, give the flies' paths with --paths."
    ]


def replay_cautions(measured: Measured, candidates: Candidates) -> list[str]:
    found = []
    is_brief = [strike.impact_s - strike.path.time_s[0] < BRIEF_S for strike in measured.strikes]
    # On a screen, a path that starts with its trial's clock shows prey that did appear then.
    is_whole = measured.surface == "screen" and max(s.path.time_s[0] for s in measured.strikes) < 1
    if np.mean(is_brief) > 1 / 4 and not is_whole:
        found.append(
            f"In {counted(sum(is_brief), 'strike')}, the path starts less than {BRIEF_S:g} s "
            "before impact. The candidates see that prey appear from nowhere, which is wrong if "
            "the animal had been watching it."
        )
    agents = candidates.agents.items()
    own = [name for name, agent in agents if not isinstance(agent.policy, StalkSettings)]
    if own:
        found.append(
            f"A plug-in policy cannot be replayed. In {listed(own)}, the aim is taken to be the "
            "decoder's estimate, unless the prey are steady discs."
        )
    return found


def _of_the_assumptions(
    weighed: Weighed, agents: Mapping[str, AgentSettings], exact: bool
) -> list[str]:
    found, delay = [], named(weighed.unknowns, DELAY)
    lone = [name for name, agent in agents.items() if not agent.family.keys]
    if exact:
        found.append(
            "With --exact, the verdict holds only if the animal is exactly a candidate and aims at "
            "the prey's centre. For a real animal it is often wrong."
        )
    elif lone:
        found.append(
            f"There are no plausible ranges for {listed(lone)}, so the verdict takes those "
            "settings to be exactly right. Add a [family] table to the agent file."
        )
    if 0 < delay.high < 1:
        found.append(f"The delay is at most {delay.high:g} ms. Did you give it in seconds?")
    if contrast_varies(weighed.strikes) and not exact:
        for one in (CONTRAST_DELAY, CONTRAST_AIM):
            if one.name not in {allowed.name for allowed in weighed.unknowns}:
                found.append(f"With {flag(one.name)} 0 0, {one.words} passes for gain control.")
    return found
