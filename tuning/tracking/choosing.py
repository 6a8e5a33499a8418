"""Which experiment takes a study's runs: `NAME`, or else `NAME (2)`, and so on.

A deleted experiment keeps its name, and restoring it would restore each run that was ever deleted
in it. On a server with logins, an experiment is closed to all but the user who made it.
"""

import itertools
from typing import Any, NamedTuple

from solvers.core.fingerprint import digest
from tuning.tracking import views
from tuning.tracking.entries import escaped
from tuning.tracking.retrying import RetryingClient, is_denied

LONGEST_NAME = 256  # of the database's column, though MLflow's own check allows 500
MOST_HIDDEN = 100  # a server may deny everything


class Choice(NamedTuple):
    name: str
    experiment: Any  # None if it is yet to be made
    others: list[Any]  # which may hold some of the runs
    notice: str | None  # why it is not the first


def _numbered(name: str, number: int) -> str:
    name = escaped(name if name.strip() else "study") + (f" ({number})" if number > 1 else "")
    if len(name) > LONGEST_NAME:
        return f"{name[:200]}...{digest(name.encode())[:8]}...{name[-30:]}"
    return name


def _visible(client: RetryingClient, name: str) -> dict[str, Any]:
    """By name, up to a free one. The first may be free too, after `mlflow gc`."""
    found: dict[str, Any] = {}
    for number in itertools.count(1):
        each = _numbered(name, number)
        try:
            found[each] = client.get_experiment_by_name(each)
        except Exception as error:
            if not is_denied(error) or number - len(found) > MOST_HIDDEN:
                raise
        else:
            if number > 1 and found[each] is None:
                break
    return found


def is_deleted(experiment: Any) -> bool:
    return experiment is not None and experiment.lifecycle_stage == "deleted"


def _may_write(client: RetryingClient, experiment: Any) -> bool:
    """MLflow has no way to ask, so a tag is set to what it is."""
    kind = experiment.tags.get(views.KIND_TAG, views.KIND)
    try:
        client.set_experiment_tag(experiment.experiment_id, views.KIND_TAG, kind)
    except Exception as error:
        if not is_denied(error):
            raise
        return False
    return True


def choose(client: RetryingClient, name: str, own_runs: str, *, is_served: bool) -> Choice:
    """A folder stays where it has runs, which the condition `own_runs` finds."""
    found, first = _visible(client, name), _numbered(name, 1)

    def is_new_to_us(each: str) -> bool:
        return not (found[each] and client.search_runs([found[each].experiment_id], own_runs))

    names = [each for each in found if not is_deleted(found[each])]
    if any(found[each] for each in names[1:]):
        names.sort(key=is_new_to_us)
    chosen = next(
        each for each in names if not (found[each] and is_served) or _may_write(client, found[each])
    )
    notice = None
    if is_deleted(found.get(first)):
        notice = f"MLflow's experiment '{first}' stays deleted. What is new goes to '{chosen}'."
    elif chosen != first and (first not in found or names.index(first) < names.index(chosen)):
        notice = f"You may not write to MLflow's experiment '{first}', so yours is '{chosen}'."
    others = [experiment for each, experiment in found.items() if experiment and each != chosen]
    return Choice(chosen, found[chosen], others, notice)
