"""The race that closes a search: rounds on fresh seeds among the best configurations."""

import math
from functools import partial

from tuning.search import proposals
from tuning.search.blocks import SMALL_POOL, BlockSearch
from tuning.search.forecast import Forecast
from tuning.search.head_to_head import LEAST_PAIRS, HeadToHead
from tuning.search.journal import Block
from tuning.search.proposals import Values

ENTRANTS = 6
# Of runs on a large pool in a round, since its workers wait between rounds.
LEAST_WAVES, LEAST_TIMED_WAVES = 4, 2
# In posterior standard deviations. Defaults that are far behind need no place in the race. If they
# race, their runs outweigh the prior mean that favours them, so a winner needs a larger margin.
FAR_BEHIND, AHEAD, AHEAD_IN_RACE = 2.0, 1.0, 1.3


def _rounds(search: BlockSearch) -> list[Block]:
    return [each for each in search.journal.blocks if each.race_of == search.task.closing_budget]


def _are_defaults_eliminated(search: BlockSearch, forecast: Forecast, best: Values) -> bool:
    """Whether they were far behind when the race began. Rounds without them say nothing of them,
    so those cannot bring them back."""
    if search.slopes:  # the runs have shown that no one set of values is best
        return True
    if rounds := _rounds(search):  # after a stop, the model of that moment is fitted again
        tables = search.warm_start.tables + search.results.tables()[1][: -len(rounds)]
        start = search.journal.blocks[-len(rounds) - 1].hyperparameters
        forecast, best = search.forecast_of(tables, start), rounds[0].configurations[0]
    lead, sd = forecast.lead(*search.unit_space.rows([search.defaults, best]))
    return lead > FAR_BEHIND * sd


def _next_round(search: BlockSearch, entrants: list[Values], *, with_defaults: bool) -> bool:
    """Begin it among the first of the entrants, if there is room for one."""
    runs_left, rounds = partial(search.pacer.runs_left, 0.0, uncapped=True), _rounds(search)
    with_defaults &= runs_left(of_defaults=LEAST_PAIRS) >= 2 * LEAST_PAIRS
    left = runs_left(of_defaults=LEAST_PAIRS if with_defaults else 0)
    places = min(left // LEAST_PAIRS, max(2, len(entrants) // 2) if rounds else ENTRANTS)
    survivors = entrants[: max(0, places)]
    if with_defaults and search.defaults not in survivors:
        survivors = [*survivors[: places - 1], search.defaults]
    wave = workers if (workers := search.executor.workers) > SMALL_POOL else 1
    if (count := len(survivors)) < 2 or (rounds and search.results.is_stale):
        return False
    rounds_left = math.ceil(math.log2(count))
    if search.tuning.total_seconds:  # the runs left are an estimate, so no round takes them all
        size = min(left, max(left // (rounds_left + 1), LEAST_TIMED_WAVES * wave))
    elif rounds and left < wave:
        return False
    else:
        size = min(left, max(left // rounds_left, LEAST_WAVES * wave))
        size = size - size % wave or size
    pairs = max(LEAST_PAIRS, size // count)
    while with_defaults and pairs * count > runs_left(of_defaults=pairs):
        pairs -= 1
    members = {search.journal.add(values, "race"): values for values in survivors}
    search.pacer.begin(search.begin(members, pairs, is_race=True), 0.0)
    return True


def race(search: BlockSearch) -> Values:
    """After each round, the model, which sees them too, drops the worse half, but a clear result
    between two entrants overrules it. Defaults that are not far behind keep a place until they are
    beaten. They win unless they are, or the model puts the best ahead of them by enough."""
    unit_space, defaults, are_eliminated = search.unit_space, search.defaults, None
    is_early = not _rounds(search) and search.look_ahead()
    while True:
        if not is_early:
            search.finish_block()
        [forecast], rounds = search.forecasts, _rounds(search)
        head_to_head = HeadToHead(search.task, rounds, search.executor.outcomes, forecast)
        entrants = rounds[-1].configurations if rounds else search.incumbents(search.rng())
        entrants = head_to_head.ordered(proposals.ranked(forecast, unit_space, entrants))
        if are_eliminated is None:
            are_eliminated = _are_defaults_eliminated(search, forecast, entrants[0])
        better = [values for values in entrants if head_to_head.beats(values, defaults)]
        has_round = _next_round(search, entrants, with_defaults=not (are_eliminated or better))
        was_early, is_early = is_early, False
        if not (has_round or was_early):
            lead, sd = forecast.lead(*unit_space.rows([defaults, entrants[0]]))
            needed = sd * (AHEAD_IN_RACE if rounds and defaults in entrants else AHEAD)
            if (are_eliminated or lead > needed) and not head_to_head.beats(defaults, entrants[0]):
                return entrants[0]
            return better[0] if better else defaults
