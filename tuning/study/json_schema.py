"""The JSON Schema of study files, by which an editor completes and checks them."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from solvers.core.inputs import READING
from solvers.core.options import help_of
from solvers.core.parameters import SWITCH, Choice, Parameter
from solvers.core.problem import Problem
from solvers.core.registry import Algorithm, all_algorithms, all_problems
from solvers.instances.generators import GENERATORS
from tuning.study import published
from tuning.study.samplers import SHORT_NAMES
from tuning.study.schema import AIMS, DESIGNS, GAINS, PROGRAM_KEYS, STUDY_FORMAT

Schema = dict[str, Any]

TEXT: Schema = {"type": ["string", "number"]}
SECONDS: Schema = {"type": "number", "exclusiveMinimum": 0}
SWITCHED: Schema = {"type": "boolean"}
MAPPING: Schema = {"type": "object"}
FEATURES = MAPPING | {"additionalProperties": {"type": ["string", "number", "boolean"]}}
FORMULA: Schema = {"type": "string"}
BEST_KNOWN: tuple[str, Schema] = (
    "A value, values by instance, or the file of a table.",
    {"type": ["number", "string", "object"], "additionalProperties": {"type": "number"}},
)


def _whole(least: int) -> Schema:
    return {"type": "integer", "minimum": least}


def _one_of(names: Iterable[Any]) -> Schema:
    return {"enum": list(names)}


def _listed(item: Schema) -> Schema:
    return {"anyOf": [item, {"type": "array", "items": item}]}


def _named(definition: str) -> Schema:
    return {"$ref": f"#/definitions/{definition}"}


def _keys(required: Iterable[str] = (), /, **keys: tuple[str, Schema]) -> Schema:
    properties = {key: {"description": said, **schema} for key, (said, schema) in keys.items()}
    closed = {"type": "object", "properties": properties, "additionalProperties": False}
    return closed | {"required": list(required)}


def _options(problems: list[Problem]) -> dict[str, tuple[str, Schema]]:
    """Problems may differ in what an option of one name takes."""
    keys = {}
    for name in dict.fromkeys(name for problem in problems for name in problem.declared):
        owners = {each.name: each.declared[name] for each in problems if name in each.declared}
        kinds: list[Schema] = []
        for option in owners.values():
            kinds += [] if option.kind.schema in kinds else [dict(option.kind.schema)]
        said = f"{help_of(next(iter(owners.values())))} For {', '.join(owners)}."
        keys[name] = said.strip(), _listed(kinds[0] if len(kinds) == 1 else {"anyOf": kinds})
    return keys


def _instance(problems: list[Problem]) -> Schema:
    reading = {name: (each.help, _listed(dict(each.kind.schema))) for name, each in READING.items()}
    keys = _keys(
        file=("An instance file, or a pattern.", _listed(TEXT)),
        generate=("A generator of points.", _listed(_one_of(GENERATORS))),
        customers=("How many to generate.", _listed(_whole(1))),
        seed=("The generator's seed.", _listed(_whole(0))),
        arguments=("For your own solver, words in place of a file.", _listed(TEXT)),
        features=("Numbers or words that describe it, for formulas and reports.", FEATURES),
        best_known=BEST_KNOWN,
        **reading | _options(problems),
    )
    return {"anyOf": [{"type": "string"}, keys]}


def _solver() -> Schema:
    keys = _keys(
        name=("One of the problem's algorithms, or a name for your own solver.", TEXT),
        label=("Its name in tables and figures. {NAME} stands for a parameter's value.", TEXT),
        preset=("paper, tuned, or an export file.", TEXT),
        params=("Values to set. In a sweep, a list means each value.", MAPPING),
        files=(
            "Further files, folders or patterns whose content is part of its code.",
            _listed(TEXT),
        ),
        command=("Your own program and its arguments. A run executes it.", {"type": "array"}),
        function=("Your own function, as module:name. A run imports and calls it.", TEXT),
        target_runner=("An irace target runner. A run executes it.", _listed(TEXT)),
        wrapper=("The words that start a wrapper for SMAC. A run executes it.", _listed(TEXT)),
        exit_statuses=("Of a command that has not failed.", _listed(_whole(0))),
        space=("Your own solver's parameters.", MAPPING),
        timeout=("Wall seconds for a run of your own solver.", SECONDS),
        folder=("In which your own solver runs.", TEXT),
        resources=(
            "What one run of your own solver needs.",
            _keys(
                cpus=("Cores.", _whole(1)),
                memory=("With its unit, such as 8GB.", {"type": "string"}),
            ),
        ),
        parameters=("irace's parameter file, or a PCS file.", TEXT),
        forbidden_file=("irace's file of forbidden configurations.", TEXT),
        configurations=("irace's file of first configurations.", TEXT),
        command_line=("A target runner's arguments, as irace's targetCmdline.", TEXT),
        digits=("The decimal places of a target runner's reals.", _whole(0)),
        evaluator=("irace's target evaluator. A study executes it.", TEXT),
        aclib=("Whether the target runner is an AClib wrapper.", SWITCHED),
        retries=("Further attempts at a runner's or a wrapper's failed run.", _whole(0)),
        fail_timeouts=("Whether a wrapper's run that reports TIMEOUT has failed.", SWITCHED),
        least_seconds=("That a runner's or a wrapper's own time counts as.", {"type": "number"}),
    )
    return {"anyOf": [{"type": "string"}, keys]}


def _values(parameter: Parameter) -> Schema:
    if not isinstance(parameter, Choice):
        kind = "integer" if parameter.kind == "integer" else "number"
        least, most = parameter.limits
        return {"type": [kind, "string"], "minimum": least, "maximum": most}  # text is a formula
    numbers = [int(choice) for choice in parameter.choices if choice.isdecimal()]
    words = [True, False, "yes", "no", 0, 1] if parameter.choices == SWITCH else []
    return _one_of([*parameter.choices, *numbers, *words])


def _if_key(key: str, value: str, then: Schema) -> Schema:
    condition = {"type": "object", "properties": {key: {"const": value}}, "required": [key]}
    return {"if": condition, "then": {"properties": then}}


def _our_solvers(algorithms: list[Algorithm]) -> Schema:
    """The names and parameters that a problem adds, unless the entry is a user's own solver."""
    names = _one_of(name for each in algorithms for name in (each.name, each.full_name))
    cases = []
    for each in algorithms:
        params = {name: (p.help, _listed(_values(p))) for name, p in each.parameters.items()}
        cases.append(_if_key("name", each.name, {"params": _keys(**params)}))
    own = [{"required": [key]} for key in PROGRAM_KEYS]
    entry = {"if": {"anyOf": own}, "else": {"properties": {"name": names}, "allOf": cases}}
    return {"anyOf": [names, MAPPING | entry]}


def _tune() -> Schema:
    sampler = {"anyOf": [_one_of(SHORT_NAMES), {"type": "string", "pattern": ".:."}]}
    with_params = _keys(
        name=("A short name, or module:Name.", sampler), params=("Its arguments.", MAPPING)
    )
    return {"anyOf": [{"required": ["runs"]}, {"required": ["total_seconds"]}]} | _keys(
        algorithm=("What to tune, or a list to choose from.", _listed(_named("solver"))),
        params=("The parameters to search: names, or a mapping to ranges.", {}),
        runs=("Solver runs for the search; validation comes on top.", _whole(2)),
        total_seconds=("The solver's time for the search; validation comes on top.", SECONDS),
        seed=("The search's seed.", _whole(0)),
        forbidden=("Rules; a configuration that meets one is never run.", {}),
        aim=(
            "The objective at the end, its mean over the budget, CPU time, or a measure.",
            _listed(
                {"anyOf": [_one_of(AIMS), TEXT, _keys(["maximise"], maximise=("A measure.", TEXT))]}
            ),
        ),
        target=(
            "The gap in percent, to which the aim 'time' is measured.",
            {"type": "number", "minimum": 0},
        ),
        depends_on=("Features or limits on which the tuned values may depend.", _listed(TEXT)),
        gain=("What validation measures: the mean cost, or each instance's own.", _one_of(GAINS)),
        cutoff=("CPU seconds after which a run is given up.", SECONDS),
        penalty=("Times the cutoff, what such a run counts as.", {"type": "number", "minimum": 1}),
        capping=("Whether runs that cannot win are stopped early.", SWITCHED),
        bound_digits=("The decimal places of the bounds at which they are.", _whole(0)),
        deterministic=("Whether the solver's result does not depend on the seed.", SWITCHED),
        start_from=("Study folders or export files to learn from.", _listed(TEXT)),
        sampler=("Where proposals come from.", {"anyOf": [sampler, with_params]}),
    )


def _explore() -> Schema:
    return _keys(
        algorithm=("What to explore.", _named("solver")),
        params=("The parameters to vary: names, or a mapping to ranges.", {}),
        design=("How configurations are chosen.", _one_of(DESIGNS)),
        runs=("Solver runs in all.", _whole(2)),
        levels=("Of each range, in a factorial or a Morris design.", _whole(2)),
        seed=("The design's seed.", _whole(0)),
        forbidden=("Rules; a configuration that meets one is never run.", {}),
    )


def _external() -> Schema:
    keys = _keys(
        ["file"],
        file=("With the columns instance, objective, and maybe seed and seconds.", TEXT),
        label=("The solver's name in tables and figures.", TEXT),
        cpu_factor=("By which its seconds become those of this machine.", SECONDS),
    )
    return {"anyOf": [{"type": "string"}, keys]}


def study_schema() -> Schema:
    figures = {"propertyNames": _one_of(published.KEYS), **MAPPING}
    problems, instances = all_problems(), _listed(_named("instance"))
    names = _one_of(problem.name for problem in problems)
    any_instances = _listed({"anyOf": [_named("instance"), MAPPING]})
    study = _keys(
        ["instances"],
        format=("The version of these keys.", _one_of(range(1, STUDY_FORMAT + 1))),
        name=("Of the folder and the MLflow experiment.", TEXT),
        description=("Free text.", TEXT),
        imports=(
            "Modules or files that register algorithms and problems. A study runs them.",
            _listed({"type": "string"}),
        ),
        problem=("Required unless every solver is your own.", {"anyOf": [names, TEXT]}),
        instances=("Files or generators, with options. A list means each value.", any_instances),
        test_instances=("Held out from a tuning study's search.", any_instances),
        seeds=(
            "A count, or a list.",
            {"anyOf": [_whole(1), {"type": "array", "items": _whole(0)}]},
        ),
        budget=(
            "For each run. A list means each value, and text is a formula of features.",
            _keys(
                seconds=("CPU time.", _listed({"anyOf": [SECONDS, FORMULA]})),
                evaluations=("The algorithm's steps.", _listed({"anyOf": [_whole(1), FORMULA]})),
            ),
        ),
        timeout=("Wall seconds after which a run counts as hung.", SECONDS),
        workers=("The most runs at once, unless --workers is given.", _whole(1)),
        algorithms=("What a sweep compares.", _listed(_named("solver"))),
        explore=("Makes this a parameter study.", _explore()),
        tune=("Makes this a tuning study.", _tune()),
        published=(
            "Others' figures, by source, column and instance.",
            MAPPING | {"additionalProperties": figures},
        ),
        best_known=BEST_KNOWN,
        external=("Tables of other solvers' runs.", _listed(_external())),
        targets=(
            "Gaps in percent, to which the report measures the time.",
            _listed({"type": ["number", "string"], "minimum": 0}),
        ),
    )
    definitions, cases = {"instance": _instance(problems), "solver": _solver()}, []
    for name in names["enum"]:
        definitions[name] = _our_solvers(
            sorted(
                (each for each in all_algorithms() if each.problem == name), key=attrgetter("name")
            )
        )
        varied = {"properties": {"algorithm": _named(name)}}
        solvers = {"algorithms": _listed(_named(name)), "explore": varied, "tune": varied}
        cases.append(_if_key("problem", name, solvers))
    about = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "locatune study"}
    # What a study's imports register is not known here, so only one without them is held to these.
    known = {"problem": names, "instances": instances, "test_instances": instances}
    closed = {"if": {"required": ["imports"]}, "else": {"properties": known, "allOf": cases}}
    return about | study | closed | {"definitions": definitions}
