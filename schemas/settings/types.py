"""Settings of a type of equipment: `[type.NAME]`, and `[defaults]` for all types."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleetlife.schemas.settings.attributes import AttributeSettings
from fleetlife.schemas.settings.base import (
    Moment,
    NonNegative,
    Number,
    Positive,
    Probability,
    Section,
)
from fleetlife.schemas.settings.channels import ChannelSettings, NodeSettings
from fleetlife.schemas.settings.tolerances import ToleranceSettings

Risk = Annotated[Number, Field(ge=0.001, lt=0.5)]


class ParameterSettings(ChannelSettings, ToleranceSettings):
    """`[type.NAME.parameter.NAME]`: a sensor channel or an inspected parameter."""


class TypeSettings(Section):
    """`[type.NAME]`: one type of equipment. `[defaults]` takes the same keys for all types."""

    unit: Annotated[str, Field(min_length=1)] = "hours"
    """The unit of `age` and of the spans below: hours, days, years, cycles, km or any other."""
    confidence: Probability = 0.9
    """The confidence of two-sided intervals."""
    repairable: bool = True
    """False if a unit's first failure ends its life."""
    horizon: Positive | None = None
    """How far forecasts look, in `unit`. Default: a year's operation; 125 cycles for C-MAPSS; a
    tenth of the median age where the unit is not time."""

    duty: Annotated[Number, Field(gt=0, le=1)] = 1.0
    """The share of calendar time that a unit runs, where the register gives none."""
    observed_from: Moment | None = None
    """Since when failures are logged, where the register gives no such date."""
    observed_to: Literal["as_of"] | Moment | None = None
    """Until when failures are logged, where the register gives no such date; `"as_of"` for a log
    that is always up to date. Default: see [operating time](operating-time.md#the-end-of-a-log)."""
    warranty_months: Annotated[Number, Field(gt=0, le=1200)] | None = None
    """Claims are complete only for this long. Later ones are listed, but not counted."""
    warranty_from: Literal["commissioning", "shipment"] = "commissioning"
    """When the warranty starts."""
    reported_share: Annotated[Number, Field(ge=0.001, le=1)] = 1.0
    """The share of failures that reach the log."""
    reporting_lag_days: Annotated[Number, Field(ge=0, le=36500)] | None = None
    """The mean delay from a failure to its report. Default: learnt from `reported_on`, else 0."""
    renewed: bool | None = None
    """True if an id is a position whose failed part is replaced by a new one. Default: true, with
    a warning, where ids of a type that is not repairable fail again."""
    same_failure_hours: Annotated[Number, Field(ge=0, le=87600)] | None = None
    """A unit's entries this close together are one failure. Default: only those whose recorded
    outages overlap or touch."""
    commissioning_delay_days: NonNegative | None = None
    """Days from shipment to commissioning for undated units. Default: the dated units' mean."""
    repair_days: NonNegative | None = None
    """Downtime of a failure with no `restored_on`. Default: the type's mean, else 0."""

    mtbf_acceptable: Positive | None = None
    """The stated MTBF, in `unit`. Setting it turns on the acceptance test."""
    mtbf_rejectable: Positive | None = None
    """The MTBF that must be rejected, in `unit`. Default: half the acceptable one."""
    producer_risk: Risk = 0.1
    """The nominal risk of rejecting a type that has the acceptable MTBF."""
    consumer_risk: Risk = 0.1
    """The nominal risk of accepting a type that has the rejectable MTBF."""

    mtbf_limit: Positive | None = None
    """The MTBF at which service must end, in `unit`. Default: see `mtbf_limit_ratio`."""
    mtbf_limit_ratio: Probability = 0.5
    """The limit as a share of the first interval's MTBF, where `mtbf_limit` is not set."""
    split_age_years: Positive | None = None
    """The age that divides the two intervals. Default: where the failures divide evenly."""
    cv: Positive = 0.7
    """The coefficient of variation of time between failures, in Strelnikov's method."""
    cv_confidence: Probability = 0.9
    """The confidence placed in `cv`."""
    relative_error: Probability = 0.3
    """The relative error allowed in the mean residual life, in Strelnikov's method."""
    guarantee: Annotated[Number, Field(ge=0.5, lt=1)] = 0.7
    """The probability with which the service term must be safe."""
    max_extrapolation: Positive = 2.0
    """No term exceeds this multiple of the oldest age observed."""

    planned_cost: Positive | None = None
    """The cost of a planned replacement, per unit of `size` where units have one. With
    `failure_cost` it turns on `replacement`. The register may give each unit its own."""
    failure_cost: Positive | None = None
    """The whole cost of a failure, with its repair or replacement. The register may give it too."""

    survival: Probability = 0.9
    """The share of units that must reach the ITS threshold, or outlive `rul_gamma`."""
    smoothing: Annotated[int, Field(ge=1, strict=True)] = 10
    """Readings in the trailing mean of a sensor channel; by default fewer where records have
    under 40 readings."""

    parameter: dict[str, ParameterSettings] = Field(default_factory=dict)
    """The settings of each sensor channel or inspected parameter."""
    attribute: dict[str, AttributeSettings] = Field(default_factory=dict)
    """The settings of each attribute that is a number."""
    node: dict[str, NodeSettings] = Field(default_factory=dict)
    """The settings of each functional node."""

    @property
    def states_limit(self) -> bool:
        """Whether the MTBF limit is the user's own, and not a default."""
        return not self.model_fields_set.isdisjoint({"mtbf_limit", "mtbf_limit_ratio"})

    @model_validator(mode="after")
    def _check_acceptance_levels(self) -> Self:
        acceptable, rejectable = self.mtbf_acceptable, self.mtbf_rejectable
        if acceptable and rejectable and rejectable >= acceptable:
            raise ValueError("mtbf_rejectable must be below mtbf_acceptable")
        return self
