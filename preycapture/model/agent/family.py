"""An agent's family: the other values that its settings could plausibly have."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, Literal

from pydantic import field_validator

from preycapture.core.settings import Settings, flatten, setting

MEMBER = "member"  # names the draw that picks one of `members`
LEAD, SLOPE = "policy.extra_lead_s", "retina.slope_hz"


class Family(Settings):
    uniform: dict[str, list[Any]] = setting({}, "Ranges by dotted key, each [lowest, highest]")
    log_uniform: dict[str, list[Any]] = setting({}, "Ranges that are uniform in the logarithm")
    members: list[dict[str, Any]] = setting(
        [], "Sets of values that belong together, such as fitted cells; a draw takes one set"
    )
    suited: list[Literal["policy.extra_lead_s", "retina.slope_hz"]] = setting(
        [],
        "Keys that are fitted to each draw's retina, so that it lags and fires as the agent does",
    )

    @field_validator("uniform", "log_uniform", mode="before")
    @classmethod
    def _ranges(cls, given: Any, field: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        ranges = flatten(given)
        for key, ends in ranges.items():
            is_pair = isinstance(ends, list | tuple) and len(ends) == 2
            if not is_pair or not all(map(_is_number, ends)) or ends[0] >= ends[1]:
                raise ValueError(f"{key} must be [lowest, highest], not {ends!r}")
            if field.field_name == "log_uniform" and ends[0] <= 0:
                raise ValueError(f"{key} must start above 0 to be uniform in the logarithm")
        return {key: list(ends) for key, ends in ranges.items()}

    @field_validator("members", mode="before")
    @classmethod
    def _members(cls, given: Any) -> Any:
        if not isinstance(given, list) or not all(isinstance(one, Mapping) for one in given):
            return given
        members = [flatten(member) for member in given]
        if any(member.keys() != members[0].keys() for member in members):
            raise ValueError("every member must set the same keys")
        return members

    @property
    def keys(self) -> list[str]:
        """Every setting that a draw changes."""
        of_members = self.members[0] if self.members else ()
        return [*self.uniform, *self.log_uniform, *of_members, *self.suited]

    def without(self, keys: Collection[str]) -> "Family":
        """The family with these settings pinned."""

        def kept(table: dict[str, Any]) -> dict[str, Any]:
            return {key: value for key, value in table.items() if key not in keys}

        return Family(
            uniform=kept(self.uniform),
            log_uniform=kept(self.log_uniform),
            members=[member for member in map(kept, self.members) if member],
            suited=[key for key in self.suited if key not in keys],
        )

    def overlaid(self, other: "Family") -> "Family":
        """The family in which whatever `other` says of a key takes the place of our own."""
        kept = self.without(other.keys)
        return Family(
            uniform=kept.uniform | other.uniform,
            log_uniform=kept.log_uniform | other.log_uniform,
            members=other.members or kept.members,
            suited=kept.suited + other.suited,
        )

    def suiting(self, keys: Collection[str]) -> "Family":
        """The family in which these keys are suited to each draw."""
        return self.overlaid(Family.model_validate({"suited": sorted(set(keys))}))

    def stretched(self, factors: Mapping[str, float]) -> "Family":
        """The family with the values of these keys multiplied."""

        def times(key: str, value: Any) -> Any:
            if key not in factors:
                return value
            if isinstance(value, list):
                return [times(key, end) for end in value]
            return float(f"{value * factors[key]:.4g}")

        def each(table: dict[str, Any]) -> dict[str, Any]:
            return {key: times(key, value) for key, value in table.items()}

        return Family(
            uniform=each(self.uniform),
            log_uniform=each(self.log_uniform),
            members=[each(member) for member in self.members],
            suited=self.suited,
        )

    def values(
        self, quantile: Callable[[str], float], whole: Collection[str] = ()
    ) -> dict[str, Any]:
        """One draw. `quantile` gives a number in (0, 1) for a key, so families that are asked
        with the same one are paired. Keys in `whole` take whole numbers, both ends included."""
        values: dict[str, Any] = {}
        for key, (low, high) in (self.uniform | self.log_uniform).items():
            top, share = high + (key in whole), quantile(key)
            value = low + share * (top - low) if key in self.uniform else low * (top / low) ** share
            # Six digits keep the record readable, and it then holds exactly what was run.
            value = math.floor(value) if key in whole else float(f"{value:.6g}")
            values[key] = min(max(value, low), high)
        if self.members:
            values |= self.members[int(quantile(MEMBER) * len(self.members))]
        return values


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
