"""Settings of parts that have no failure log: `[wearout.NAME]` and `[accelerated.NAME]`."""

from statistics import NormalDist
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from fleetlife.schemas.settings.base import NonNegative, Number, Positive, Probability, Section

_MAX_DRAWS = 200_000_000

_Lives = Annotated[
    list[Positive],
    Field(min_length=1),
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
]
_Id = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


class Corrosion(Section):
    """An entry of `corrosion` in `[wearout.NAME]`: one case of a thinned wall."""

    at_step: NonNegative
    """The load step from which the wall is thinner."""
    thinning: Annotated[Number, Field(ge=0, lt=1)]
    """The share of the wall that is lost: 0.1 for 10%."""


class Material(Section):
    """`[wearout.NAME.material]`: a material to simulate, in place of given lives."""

    cv: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """The coefficient of variation of the elements' limit strains. Give this or `specimens`."""
    specimens: Annotated[list[Positive], Field(min_length=3)] | None = None
    """Limit strains measured on specimens, which give the mean and the spread."""
    mean_life: Positive | None = None
    """The mean life in load steps, with weak elements placed at random, to calibrate to."""
    strain_per_mpa: Positive | None = None
    """In place of `mean_life`: the strain that a step adds per MPa, in the specimens' unit."""
    sections: Annotated[int, Field(ge=2, le=1000, strict=True)] = 20
    """Sections in the chain; the part fails with the first of them."""
    elements: Annotated[int, Field(ge=1, le=10_000, strict=True)] = 400
    """Elements that share the load of a section."""
    trials: Annotated[int, Field(ge=10, le=100_000, strict=True)] = 200
    """Parts to simulate."""
    seed: Annotated[int, Field(ge=0, strict=True)] = 0
    """The seed of the simulation."""

    @model_validator(mode="after")
    def _check_description(self) -> Self:
        if (self.cv is None) == (self.specimens is None):
            raise ValueError("give either cv or specimens, to set the spread of the material")
        if (self.mean_life is None) == (self.strain_per_mpa is None):
            raise ValueError("give either mean_life or strain_per_mpa, to set the scale of life")
        if self.strain_per_mpa and not self.specimens:
            raise ValueError("strain_per_mpa needs specimens: the limit strains that it uses up")
        if self.specimens and min(self.specimens) == max(self.specimens):
            raise ValueError("specimens are all equal, so they show no spread; give cv instead")
        if self.sections * self.elements * self.trials > _MAX_DRAWS:
            raise ValueError(f"sections x elements x trials must not exceed {_MAX_DRAWS:,}")
        return self


class WearoutComponent(Section):
    """`[wearout.NAME]`: a non-repairable part that wears out."""

    random_life: _Lives | None = None
    """Lives in load steps with weak elements placed at random. The least gives the pessimistic
    case and the greatest the optimistic one."""
    weak_life: Positive | None = None
    """The life in load steps with the weakest elements in one section: the guaranteed life."""
    material: Material | None = None
    """A material to simulate, in place of `random_life` and `weak_life`."""
    min_reliability: Probability = 0.9
    """The lowest probability of survival allowed, which sets `max_life`."""
    corrosion: list[Corrosion] = Field(default_factory=list)
    """Cases of a thinned wall, each assessed on its own."""
    steps_per_year: Positive | None = None
    """Load steps in a calendar year of service, to give lives in years too."""
    pressure_mpa: Positive | None = None
    """The pressure in the pipe. With the next two it gives the hoop stress."""
    inner_diameter_mm: Positive | None = None
    """The bore of the pipe."""
    wall_mm: Positive | None = None
    """The wall thickness for which the lives hold. Default for an asset: its first reading."""
    reference_stress_mpa: Positive | None = None
    """The stress at which the given lives or `mean_life` hold. Default: the pipe's own."""
    asset_id: _Id | None = None
    """The asset whose wall thickness in `measurements` gives this part's thinning."""
    asset_type: str | None = None
    """The asset's type, if several types use its id."""
    parameter: str | None = None
    """The asset's wall thickness. Default: its one parameter that has `thickness = true`."""
    steps_per_age: Positive | None = None
    """Load steps in one unit of the asset's age, where that is not time (cycles, km)."""

    @model_validator(mode="after")
    def _check_lives(self) -> Self:
        if self.material:
            if self.random_life or self.weak_life:
                raise ValueError("give either random_life and weak_life, or material, not both")
        elif not (self.random_life and self.weak_life):
            raise ValueError("give both random_life and weak_life, or a material to simulate")
        elif self.weak_life >= min(self.random_life):
            raise ValueError(
                f"weak_life ({self.weak_life:g}) must be below random_life "
                f"({min(self.random_life):g}): it is the life of the worst placement"
            )
        return self

    @model_validator(mode="after")
    def _check_stress(self) -> Self:
        strain_per_mpa = self.material and self.material.strain_per_mpa
        if strain_per_mpa and self.reference_stress_mpa:
            raise ValueError("reference_stress_mpa has no meaning beside strain_per_mpa")
        pipe = ("pressure_mpa", "inner_diameter_mm", "wall_mm")
        missing = [name for name in pipe if getattr(self, name) is None]
        wanted = self.pressure_mpa or self.inner_diameter_mm or self.reference_stress_mpa
        if missing and (wanted or strain_per_mpa):
            raise ValueError(f"the stress in the pipe needs {' and '.join(missing)} too")
        return self

    @model_validator(mode="after")
    def _check_asset(self) -> Self:
        if self.asset_id is None:
            for name in ("asset_type", "parameter", "steps_per_age"):
                if getattr(self, name) is not None:
                    raise ValueError(f"{name} needs asset_id: the asset that is inspected")
        elif not (self.steps_per_year or self.steps_per_age):
            raise ValueError("asset_id needs steps_per_year or steps_per_age, to turn age to steps")
        return self


class AcceleratedTest(Section):
    """`[accelerated.NAME]`: a forced test that ended with no failure."""

    samples: Annotated[int, Field(ge=1, le=10**9, strict=True)]
    """The samples tested, all of which survived."""
    confidence: Probability = 0.9
    """The confidence of the one-sided lower bound of reliability."""
    cv: Positive
    """The coefficient of variation of the acting factor."""
    normal_reliability: Probability
    """The reliability to be shown under normal conditions."""
    transport: bool = False
    """Whether this is a transport test, whose forcing coefficient is squared."""
    target_reliability: Probability | None = None
    """The lower bound for which `samples_needed` is counted. Default: `normal_reliability`."""

    @model_validator(mode="after")
    def _check_ratio(self) -> Self:
        shown = (1 - self.confidence) ** (1 / self.samples)
        if shown == 1:
            raise ValueError(f"confidence ({self.confidence:g}) is too low for so many samples")
        terms = {"normal_reliability": self.normal_reliability, "samples": shown}
        for name, reliability in terms.items():
            quantile = NormalDist().inv_cdf(reliability)
            if self.cv * quantile >= 1:
                raise ValueError(
                    f"cv ({self.cv:g}) is too large for {name} ({getattr(self, name):g}): a term "
                    f"of the forcing ratio is not positive; cv must be below {1 / quantile:.3g}"
                )
        return self
