"""What an exploration found, in words."""

import itertools
from collections.abc import Sequence

import numpy as np

from solvers.core.parameters import Value
from tuning.report.exploration.findings import Findings, Part
from tuning.sensitivity import responses
from tuning.sensitivity.analysis import Analysis, Estimate
from tuning.sensitivity.factors import Factor
from tuning.sensitivity.splits import sharpest_split
from tuning.study.designs import FRACTIONAL
from tuning.terminal import counted

MOST_NAMED = 5
NOTABLE_TIME = 1.1  # the slowest value's time over the fastest's
NOTABLE_CHANGE = 0.05  # between two groups' intervals of a share


def share(value: float) -> str:
    return f"{100 * value:.0f}%" if value >= 0.0995 else f"{100 * value:.1f}%"


def digits(value: Value) -> str:
    """Three of them, and no exponent."""
    if not isinstance(value, float):
        return str(value)
    return np.format_float_positional(value + 0.0, 3, fractional=False, trim="-")


def listed(items: Sequence[str], joint: str = "and") -> str:
    if len(items) > MOST_NAMED:
        items = [*items[: MOST_NAMED - 1], f"{len(items) - MOST_NAMED + 1} more"]
    return f" {joint} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def value_range(factor: Factor, values: Sequence[Value]) -> str:
    if factor.is_numeric:
        return " to ".join(dict.fromkeys(map(digits, (values[0], values[-1]))))
    return listed(list(map(str, values)), "or")


def _with_interval(estimate: Estimate) -> str:
    return (
        f"{share(estimate.value)} of the variance ({share(estimate.low)} to {share(estimate.high)})"
    )


def why_nothing(analysis: Analysis) -> str:
    """Of an analysis that is not sound."""
    if not analysis.has_enough_runs:
        return "There are too few feasible runs to say what the parameters do."
    if not analysis.varies:
        return "No parameter changed a result: the runs on an instance and a seed all ended alike."
    if analysis.is_misfit:
        return (
            "The model predicts unseen runs poorly, so nothing is claimed. Configurations differ "
            "in a way that it does not follow; narrower ranges or more runs may help."
        )
    if analysis.predicts:
        return "Too little of the space is allowed and free of failures, so nothing is claimed."
    return (
        "No parameter has an effect that can be told from noise. The model predicts unseen runs "
        "poorly, so nothing is claimed."
    )


def importance(part: Part) -> list[str]:
    cost, names = part.cost, part.space.names
    if not cost.is_sound:
        return [why_nothing(cost)]
    if not (clear := cost.ranked_clear):
        return ["The parameters have an effect, but the runs are too few to say whose it is."]
    first, *others = clear
    is_close = others and cost.total[others[0]].high >= cost.total[first].value
    most = "has the largest estimate" if is_close else "matters most"
    said = [f"{names[first]} {most}, with {_with_interval(cost.total[first])}."]
    if others:
        shares = listed([f"{names[at]} with {share(cost.total[at].value)}" for at in others])
        said.append(f"Then {'come' if len(others) > 1 else 'comes'} {shares}.")
    if unclear := [at for at in cost.ranked if at not in clear]:
        most = share(max(cost.total[at].high for at in unclear))
        said.append(
            f"No effect of {listed([names[at] for at in unclear], 'or')} can be told from noise; "
            f"{'each' if len(unclear) > 1 else 'it'} has at most {most}."
        )
    return said


def interactions(part: Part) -> list[str]:
    names, pairs = part.space.names, part.cost.pairs
    if len(part.cost.ranked_clear) < 2:
        return []
    if part.design == FRACTIONAL:
        return ["A fractional design cannot tell which pairs interact."]
    if not pairs:
        return ["No pair clearly interacts."]
    found = [f"{names[a]} with {names[b]} ({share(own.value)})" for (a, b), own in pairs.items()]
    return [
        f"There {'are interactions' if len(found) > 1 else 'is an interaction'} of {listed(found)}."
    ]


def robust(part: Part) -> list[str]:
    if not part.cost.is_clear.any():
        return []
    if not ((region := part.region) and region.values):
        return ["No wide region can be shown to stay near the best."]
    ranges = []
    for at in filter(region.values.__contains__, part.cost.ranked):
        factor, values = part.space.factors[at], region.values[at]
        word = "from" if factor.is_numeric and len(values) > 1 else "at"
        ranges.append(f"{factor.name} {word} {value_range(factor, values)}")
    width, whole = (digits(100 * (each - region.best)) for each in (region.limit, region.mean))
    return [
        f"With {listed(ranges)}, {share(region.purity)} of the configurations are expected to "
        f"exceed the best one by at most {width}% of the mean cost. The average one exceeds it by "
        f"{whole}%."
    ]


def fit(analysis: Analysis) -> list[str]:
    if not (analysis.has_enough_runs and analysis.varies):
        return []
    found = analysis.validation
    explained = share(max(found.explained, 0))
    said = f"In runs that it has not seen, the model predicts {explained} of the variance"
    if found.misfit < 0.005:
        return [f"{said}, and the rest looks like noise."]
    return [f"{said}, and misses at least {share(found.misfit)} that is no noise."]


def failures(part: Part) -> list[str]:
    if not (analysis := part.failures):
        return []
    bad = ~part.is_ok
    said = [f"{bad.sum():,} of {counted(len(bad), 'run')} failed or were infeasible."]
    for at in analysis.ranked_clear[:2]:
        factor = part.space.factors[at]
        if split := sharpest_split(factor, part.cells[:, at], bad):
            said.append(
                f"With {factor.name} {split.relation} {digits(split.value)}, {share(split.rate)} "
                f"of the runs failed, and otherwise {share(split.other_rate)}."
            )
    if part.is_ok.any() and len(said) == 1:
        said.append("No parameter can be told to cause that.")
    elif part.is_ok.any():
        said.append("The shares leave out the configurations that fail more often than not.")
    return said


def time_ratios(part: Part) -> dict[int, tuple[float, Value, Value]]:
    """For the factors that clearly change a run's time: by how much, from which value to which."""
    found = {}
    for at in part.time.ranked_clear:
        values, means, _, _ = responses.curve(part.time, at)
        if not np.isnan(means).all():
            least, most = int(np.nanargmin(means)), int(np.nanargmax(means))
            found[at] = float(np.exp(means[most] - means[least])), values[least], values[most]
    return {at: own for at, own in found.items() if own[0] >= NOTABLE_TIME}


def time(part: Part) -> str:
    ratios = [
        f"{digits(ratio)} times as long with {part.space.names[at]} "
        f"at {digits(slow)} as at {digits(fast)}"
        for at, (ratio, fast, slow) in time_ratios(part).items()
    ]
    if not ratios:
        return f"No parameter clearly changes a run's time by {share(NOTABLE_TIME - 1)} or more."
    return f"A run takes {listed(ratios)}."


def changes(parts: dict[str, Part]) -> list[str]:
    """Of the shares whose intervals in two groups lie well apart, the largest changes first."""
    sound = {name: part.cost for name, part in parts.items() if part.cost.is_sound}
    found: dict[int, tuple[float, str]] = {}
    for (low, one), (high, other) in itertools.permutations(sound.items(), 2):
        for at in other.ranked_clear:
            less, more = one.total[at], other.total[at]
            if (apart := more.low - less.high) > found.get(at, (NOTABLE_CHANGE, ""))[0]:
                found[at] = (
                    apart,
                    (
                        f"The share of {other.space.names[at]} is {share(less.value)} with {low}, "
                        f"and {share(more.value)} with {high}."
                    ),
                )
    return [sentence for _, sentence in sorted(found.values(), reverse=True)]


def across(parts: dict[str, Part]) -> str:
    said = changes(parts)
    if unsound := [name for name, part in parts.items() if not part.cost.is_sound]:
        said.append(f"Nothing can be claimed with {listed(unsound, 'or')}.")
    if not changes(parts) and len(parts) - len(unsound) > 1:
        said.insert(0, "No parameter's share clearly differs between the groups.")
    return " ".join(said)


def answer(findings: Findings) -> list[str]:
    """The first sentence is the headline."""
    main = findings.main
    said = importance(main)
    if findings.by_budget:
        said.insert(1, f"That is with {findings.budget}.")
    if main.cost.is_sound:
        said += interactions(main) + robust(main) + fit(main.cost)
    return said + failures(main)


def differences(findings: Findings) -> list[str]:
    """The largest one between the budgets, and for each feature."""
    groups = [findings.by_budget, *(parts for _, parts in findings.by_feature)]
    return [sentence for parts in groups for sentence in changes(parts)[:1]]
