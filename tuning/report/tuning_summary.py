"""A tuning study's winner and verdict, in words and tables."""

import shlex
from collections.abc import Mapping
from typing import Any

from tuning.report.formats import Table
from tuning.report.front import front_table, front_text, tuned_values
from tuning.terminal import counted, format_value, print_table

FEW_INSTANCES = 5

_VERDICTS = {
    "gain": "The winner beats the defaults.",
    "loss": "The winner is worse than the defaults.",
    "no clear gain": "Validation shows no clear gain over the defaults.",
    "too few instances": "One test instance is too few to tell whether the winner is better.",
    "runs failed": "Runs failed in validation, so no gain could be measured.",
    "not validated": "No instance was held out, so the winner is not validated.",
    "defaults kept": "The search found nothing better than the defaults.",
}
_OVER_FIXED = {"gain": "The rule beats", "loss": "The rule is worse than"}
_OWNERS = {"winner": "the winner's", "defaults": "the defaults'"}
TIMEOUT_ADVICE = (
    "The qualities that came with it are taken as true; if they are placeholders, "
    "`locatune run --fail-timeouts` counts such runs as failures."
)


def share_of_runs(owner: str, count: int, runs: int) -> str:
    return f"{'all' if count == runs else count or 'none'} of {owner} {runs:,} runs"


def _quantity(validation: Mapping[str, Any]) -> list[str]:
    """What the gain is a gain in."""
    if times := validation.get("mean_seconds"):
        said = "With penalties, a run takes {winner:.4g} s where the defaults take {defaults:.4g}."
        return [said.format(**times)]
    change, noun = ("rise", "objective") if validation.get("maximise") else ("fall", "cost")
    noun = validation.get("quantity", noun)
    quantity = f"{noun} over a run's time" if validation.get("aim") == "area" else noun
    if means := validation.get("mean_cost"):
        sentences = [
            f"That is the {change} in the mean {quantity}, from {means['defaults']:.6g} "
            f"to {means['winner']:.6g}."
        ]
        other = f"Relative to each instance's own {noun}, as with `tune.gain: relative`,"
    else:
        sentences = [f"That is the {change} relative to each instance's own {quantity}."]
        other = f"In the mean {noun} over them all, as with `tune.gain: mean`,"
    if "other_gain_pct" in validation:
        sentences.append(f"{other} the gain is {validation['other_gain_pct']:+.3g}%.")
    return sentences


def _gain(judged: Mapping[str, Any]) -> str:
    interval = judged.get("interval_pct")
    spread = " (95% interval {:+.3g}% to {:+.3g}%)".format(*interval) if interval else ""
    return f"{judged['gain_pct']:+.3g}%{spread}"


def verdict_text(validation: Mapping[str, Any]) -> list[str]:
    verdict = validation["verdict"]
    sentences = front_text(validation) if verdict == "front" else [_VERDICTS[verdict]]
    if "gain_pct" in validation:
        count = sum(gain is not None for gain in validation["gains_pct"])
        sentences.append(
            f"Its mean gain is {_gain(validation)} on {counted(count, 'test instance')}."
        )
        sentences += _quantity(validation)
        if 1 < count < FEW_INSTANCES:
            sentences.append("Those are too few instances to tell how well it does on others.")
    if over_fixed := validation.get("rule_over_fixed"):
        said = _OVER_FIXED.get(over_fixed["verdict"], "The rule shows no clear gain over")
        gain = f", with a gain of {_gain(over_fixed)}" if "gain_pct" in over_fixed else ""
        sentences.append(f"{said} the best fixed configuration{gain}.")
    if failed := validation.get("failed_runs"):
        how = "a gain is measured only where both succeeded"
        how = "those count as unsolved" if "mean_seconds" in validation else how
        sentences.append(
            f"The defaults failed in {failed['defaults']} runs and the winner in "
            f"{failed['winner']}; {how}."
        )
    if counts := validation.get("reported_timeouts"):
        sides = ["defaults"] if validation["verdict"] == "defaults kept" else ["winner", "defaults"]
        said = " and ".join(share_of_runs(_OWNERS[side], *counts[side]) for side in sides)
        sentences.append(f"{said[0].upper()}{said[1:]} reported TIMEOUT. {TIMEOUT_ADVICE}")
    if validation.get("held_out") is False:
        sentences.append("Some test instances were also searched on, which flatters the winner.")
    return sentences


def winner_table(export: Mapping[str, Any]) -> Table:
    evidence, search = export["evidence"], export["evidence"]["search"]
    case, fixed = export.get("case"), evidence.get("best_fixed")
    sides = {"winner, elsewhere" if case else evidence.get("point", "winner"): export}
    sides = ({f"winner, where {case['when']}": case} if case else {}) | sides
    sides |= {"best fixed": fixed} if fixed else {}
    columns = [tuned_values(side, export) for side in sides.values()]
    shares = {name: f"{share:.0%}" for name, share in search.get("importance", {}).items()}
    shares |= dict.fromkeys(search.get("unclear", []), "unclear")
    rows = [
        [
            name,
            *map(
                format_value,
                (
                    evidence["defaults"][name],
                    *(each.get(name, "(no effect)") for each in columns),
                    shares.get(name, "-"),
                ),
            ),
        ]
        for name in evidence["tuned"]
    ]
    return Table([export["algorithm"], "default", *sides, "importance"], rows, 1)


def noise_text(evidence: Mapping[str, Any]) -> str:
    """What of the importance and the ablation cannot be told from noise."""
    search = evidence["search"]
    if len(unclear := search.get("unclear", [])) == len(evidence["tuned"]):
        return "No parameter has an effect that can be told from noise."
    if unclear or not all(step.get("is_clear", True) for step in search.get("ablation", [])):
        return "What is marked unclear cannot be told from noise."
    return ""


def measured_text(search: Mapping[str, Any]) -> str:
    count = sum("is_measured" in step for step in search["ablation"])
    if count == len(search["ablation"]):
        return f"The steps were measured in {search['ablation_runs']} further runs."
    said = "The first step was" if count == 1 else f"The first {count} steps were"
    return f"{said} measured in {search['ablation_runs']} further runs." if count else ""


def step_mark(step: Mapping[str, Any]) -> str:
    return "" if step.get("is_clear", True) else " (unclear)"


def print_winner(export: Mapping[str, Any]) -> None:
    evidence, winner = export["evidence"], winner_table(export)
    if "front" in evidence["validation"]:
        front = front_table(export, with_values=False)
        print_table(front.columns, front.rows, text_columns=front.text_columns)
        print()
    print_table(winner.columns, winner.rows, text_columns=1)
    if evidence.get("depends_on") and not ({"rule", "case"} & export.keys() or "at" in evidence):
        print(
            f"The runs show no value that should depend on {' or '.join(evidence['depends_on'])}."
        )
    if steps := evidence["search"].get("ablation"):
        rows = [
            [
                f"{step['parameter']}={format_value(step['to'])}{step_mark(step)}",
                f"{step['gain_share']:.0%}",
            ]
            for step in steps
        ]
        print()
        measured = measured_text(evidence["search"])
        columns = [
            "from the defaults, change",
            "gain so far" if measured else "gain so far (model)",
        ]
        print_table(columns, rows, text_columns=1)
        if measured:
            print(measured)
    if noise := noise_text(evidence):
        print(noise)
    if "switches" in evidence:
        print("switches:", shlex.join(evidence["switches"]))
