"""The keys of a study file. Values that depend on a problem or an algorithm are checked later."""

from typing import Annotated, Any, ClassVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StringConstraints,
    TypeAdapter,
    ValidationError,
)

from solvers.core.errors import InputError, unknown
from solvers.core.presets import DEFAULT_PRESET
from tuning.study.document import Document, as_list
from tuning.study.samplers import MODEL

STUDY_FORMAT = 1
AIMS = ("final", "area", "time")
GAINS = ("mean", "relative")
DESIGNS = ("sobol", "lhs", "factorial", "fractional", "morris")
_RUNNER_KEYS = (
    "parameters",
    "forbidden_file",
    "configurations",
    "retries",
    "least_seconds",
    "fail_timeouts",
)
# The keys that name a user's own solver, each with those that not every kind has.
PROGRAM_KEYS = {
    "command": ("exit_statuses",),
    "function": (),
    "target_runner": (*_RUNNER_KEYS, "command_line", "digits", "evaluator", "aclib"),
    "wrapper": _RUNNER_KEYS,
}


def _short_for(key: str) -> BeforeValidator:
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


def _names_to_mapping(value: Any) -> Any:
    names = as_list(value)
    return dict.fromkeys(names) if all(isinstance(name, str) for name in names) else value


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class BudgetSection(_Section):
    seconds: Any = None
    evaluations: Any = None


class ResourcesSection(_Section):
    cpus: Any = 1
    memory: Any = None


class AlgorithmSection(_Section):
    name: str | None = None
    label: Label | None = None
    preset: str = DEFAULT_PRESET
    params: dict[str, Any] = Field(default_factory=dict)
    files: Annotated[list[str], BeforeValidator(as_list)] = Field(default_factory=list)
    # The rest are for a user's own solver.
    command: Any = None
    function: str | None = None
    target_runner: Any = None
    wrapper: Any = None
    space: dict[str, Any] = Field(default_factory=dict)
    timeout: Any = None
    folder: str | None = None
    resources: ResourcesSection | None = None
    parameters: str | None = None
    forbidden_file: str | None = None
    configurations: str | None = None
    exit_statuses: Any = 0
    command_line: str | None = None
    digits: Any = None
    evaluator: str | None = None
    aclib: bool = False
    retries: Any = 0
    least_seconds: Any = 0.01
    fail_timeouts: bool = False

    @property
    def program_keys(self) -> list[str]:
        return [key for key in PROGRAM_KEYS if getattr(self, key) is not None]

    @property
    def is_runner(self) -> bool:
        """Whether it follows another tuner's protocol."""
        return self.target_runner is not None or self.wrapper is not None


AlgorithmEntry = Annotated[AlgorithmSection, _short_for("name")]


def _one_or_more(value: Any) -> list[AlgorithmSection]:
    """A single entry gets no position, since an error would name that."""
    if value and isinstance(value, list):
        return TypeAdapter(list[AlgorithmEntry]).validate_python(value)
    return [TypeAdapter(AlgorithmEntry).validate_python(value)]


class SamplerSection(_Section):
    name: str = MODEL
    params: dict[str, Any] = Field(default_factory=dict)


class SpaceSection(_Section):
    key: ClassVar[str]

    algorithm: Annotated[list[AlgorithmSection], PlainValidator(_one_or_more)] = Field(
        default_factory=lambda: [AlgorithmSection()]
    )
    params: Annotated[dict[str, Any] | None, BeforeValidator(_names_to_mapping)] = None
    runs: Any = None
    seed: Any = 1
    forbidden: Annotated[list[Any], BeforeValidator(as_list)] = Field(default_factory=list)


class ExploreSection(SpaceSection):
    key = "explore"

    design: str = DESIGNS[0]
    levels: Any = None


class TuneSection(SpaceSection):
    key = "tune"

    total_seconds: Any = None
    aim: Annotated[list[Any], BeforeValidator(as_list)] = Field([AIMS[0]], min_length=1)
    target: Any = None
    depends_on: Annotated[list[str], BeforeValidator(as_list)] = Field(default_factory=list)
    sampler: Annotated[SamplerSection, _short_for("name")] = SamplerSection()
    gain: str | None = None
    cutoff: Any = None
    penalty: Any = None
    capping: bool | None = None
    bound_digits: Any = None
    deterministic: bool = False
    start_from: Annotated[list[str], BeforeValidator(as_list)] = Field(default_factory=list)


class ExternalSection(_Section):
    file: str
    label: Label | None = None
    cpu_factor: Any = None


ExternalSections = Annotated[
    list[Annotated[ExternalSection, _short_for("file")]], BeforeValidator(as_list)
]
InstanceSections = Annotated[
    list[Annotated[dict[str, Any], _short_for("file")]], BeforeValidator(as_list)
]
AlgorithmSections = Annotated[list[AlgorithmEntry], BeforeValidator(as_list)]


class StudySection(_Section):
    format: int = Field(STUDY_FORMAT, ge=1, le=STUDY_FORMAT)
    name: str | None = Field(None, min_length=1, max_length=200)
    description: str = ""
    imports: Annotated[list[str], BeforeValidator(as_list)] = Field(default_factory=list)
    problem: str | None = None
    instances: InstanceSections = Field(min_length=1)
    test_instances: InstanceSections | None = None
    seeds: Any = None
    budget: BudgetSection = BudgetSection()
    timeout: Any = None
    workers: Any = None
    algorithms: AlgorithmSections | None = Field(None, min_length=1)
    tune: TuneSection | None = None
    explore: ExploreSection | None = None
    published: dict[str, dict[str, Any]] = Field(default_factory=dict)
    best_known: Any = None
    external: ExternalSections = Field(default_factory=list)
    targets: Annotated[list[Any], BeforeValidator(as_list)] = Field(default_factory=list)

    @property
    def solvers(self) -> list[AlgorithmSection]:
        if varied := self.tune or self.explore:
            return varied.algorithm
        return self.algorithms or [AlgorithmSection()]


_SECTIONS: dict[object, type[_Section]] = {
    "budget": BudgetSection,
    "resources": ResourcesSection,
    "algorithms": AlgorithmSection,
    "algorithm": AlgorithmSection,
    "sampler": SamplerSection,
    "tune": TuneSection,
    "explore": ExploreSection,
    "external": ExternalSection,
}


def parse(document: Document) -> StudySection:
    try:
        return StudySection.model_validate(document.content)
    except ValidationError as error:
        # A misspelt key also shows as a missing one, and the spelling is the cause.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    with document.at(*fault["loc"]):
        if fault["type"] == "extra_forbidden":
            parents = [_SECTIONS[key] for key in fault["loc"][:-1] if key in _SECTIONS]
            section = parents[-1] if parents else StudySection
            raise unknown("key", fault["loc"][-1], section.model_fields)
        if fault["type"] == "missing":
            raise InputError("this key is missing")
        if fault["type"] in ("model_type", "dict_type"):
            raise InputError("expected keys with values, as in {key: value}")
        raise InputError(fault["msg"])
