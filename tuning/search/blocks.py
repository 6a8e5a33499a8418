"""The search: blocks of configurations on shared (instance, seed) pairs, then a closing race.

The next block is made while the last runs of this one are under way, from all the runs but those.
So no worker waits, and the search does not depend on which run happens to end first.
"""

import math
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from tuning.search import proposals
from tuning.search.block_results import Results
from tuning.search.forecast import Forecast
from tuning.search.head_to_head import LEAST_PAIRS, HeadToHead
from tuning.search.importance import ablation, importance
from tuning.search.interface import Executor, Recommendation, Task
from tuning.search.journal import Block, Journal
from tuning.search.proposals import Values
from tuning.search.staged_runs import Pacer
from tuning.search.warm_start import warm_start_of
from tuning.study.timing import CAPPED
from tuning.study.unit_space import UnitSpace, distinct

WIDTH, LEAST_WIDTH, MOST_WIDTH = 20, 12, 40  # configurations in a block
PAIRS = 3
# A search has fewer pairs in a block to make so many blocks, and then fewer configurations.
USUAL_BLOCKS, LEAST_BLOCKS = 25, 10
BLOCK_GROWTH = 1 / 15  # a block has at least this share of the runs before it, so trials stay few
SMALL_POOL = 8  # workers; up to so many, the search is the same
TPE_SHARE = 0.08  # of a block's configurations, for each of its pairs; asking takes long
MOST_ASKS = 5  # for each place in a block, since a sampler may repeat itself or break a rule
NEAR_DEFAULTS_SHARE, NEAR_DEFAULTS_STEP = 0.25, 0.2  # of a block made with no model
INCUMBENTS = 10  # the best configurations tried, around which the model proposes others
WARM_START_WEIGHT = 3  # neighbours of each earlier winner, for one of the defaults
LAST_BLOCK_FACTOR = 1.5  # a block takes all the runs left, if they are fewer than so many blocks'
RACE_SHARE, ENTRANTS = 0.1, 6
# In posterior standard deviations. Defaults that are far behind need no place in the race. If they
# race, their runs outweigh the prior mean that favours them, so a winner needs a larger margin.
FAR_BEHIND, AHEAD, AHEAD_IN_RACE = 2.0, 1.0, 1.3


class _Search:
    def __init__(self, task: Task, executor: Executor) -> None:
        self._task, self._tuning, self._executor = task, task.tuning, executor
        self._unit_space, self._journal = UnitSpace.of(task.tuning), Journal(task)
        self._results, self._defaults = Results(task, self._unit_space), self._unit_space.active({})
        self._pacer = Pacer(task, executor, self._journal, self._results)
        self._forecast: Forecast | None = None
        self._tried: list[Values] = []
        self._budget = task.closing_budget
        begun = [run for block in self._journal.blocks for run in self._results.add(block)]
        self._warm_start = warm_start_of(task, self._unit_space, self._results.distinct)
        executor.submit(begun)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self._tuning.seed, 1, len(self._journal.blocks)])

    def _refit(self, first_runs: int) -> None:
        """Fit the model, and tell Optuna the new scores without their blocks' effects."""
        self._results.take_in(self._executor.outcomes, first_runs)
        (trials, tables), blocks = self._results.tables(), self._journal.blocks
        if not (tables := self._warm_start.tables + tables):
            return
        start = blocks[-1].hyperparameters if blocks else None
        self._forecast = Forecast(tables, self._task, self._unit_space, start)
        self._tried = [self._defaults, *(trial.values for trial in trials), *self._warm_start.tried]
        scores = self._forecast.adjusted_scores
        adjusted = scores[len(scores) - len(trials) :].tolist()  # earlier studies' come first
        for trial, score in zip(trials, adjusted, strict=True):
            self._journal.tell(trial.number, score - adjusted[0])

    def _begin(self, members: dict[int, Values], pairs: int, *, is_race: bool = False) -> Block:
        tuning, blocks = self._tuning, self._journal.blocks
        is_staged = not is_race and (tuning.total_seconds or tuning.timing.is_capping)
        block = Block(
            list(members),
            list(members.values()),
            self._task.pairs(sum(len(block.pairs) for block in blocks), pairs),
            self._budget if is_race else None,
            self._forecast.model.hyperparameters if self._forecast else None,
            [] if is_staged else None,
        )
        self._journal.begin(block)
        return block

    def _incumbents(self, rng: np.random.Generator) -> list[Values]:
        """The model's minimum, then the best of those tried."""
        forecast = self._forecast
        assert forecast
        best = proposals.minimum(forecast, self._unit_space, self._tried, rng)
        return distinct(
            [best, *proposals.ranked(forecast, self._unit_space, self._tried)[:INCUMBENTS]]
        )

    @property
    def _is_initial_design(self) -> bool:
        """Whether too little is known to follow the model. With a budget of time, the first block
        has only shown how long a run takes."""
        is_timing = self._tuning.total_seconds and len(self._journal.blocks) == 1
        return not self._forecast or bool(is_timing and not self._warm_start.tables)

    def _own_proposals(self, count: int, rng: np.random.Generator) -> list[tuple[Values, str]]:
        unit_space, blocks = self._unit_space, self._journal.blocks
        uses_model = self._tuning.sampler == "model"
        starts = list(map(unit_space.active, [*self._tuning.starts, *self._warm_start.starts]))
        begun = [each for block in blocks for each in block.configurations[: block.begun] if starts]
        given = [(values, "given") for values in starts if values not in begun]
        first = [(self._defaults, "defaults")] if self._is_initial_design or not blocks else []
        if self._forecast and not self._is_initial_design:
            incumbents = self._incumbents(rng)
            size = count if uses_model else 0
            batch = proposals.by_lower_bound(self._forecast, unit_space, incumbents, size, rng)
            proposed = [(values, "model") for values in batch]
            return [*first, (incumbents[0], "minimum"), *given, *proposed]
        if not uses_model:
            return first + given
        centres = [self._defaults, *self._warm_start.starts * WARM_START_WEIGHT]
        rows = unit_space.rows(
            (centres * count)[: int(NEAR_DEFAULTS_SHARE * count) * min(2, len(centres))]
        )
        nearby = unit_space.neighbours(rows, np.full(len(rows), NEAR_DEFAULTS_STEP), rng)
        drawn = [
            *nearby,
            *unit_space.latin_hypercube(max(1, count - len(nearby) - 1), rng),
            *unit_space.latin_hypercube(count, rng),
        ]
        return first + given + [(values, "spread") for values in drawn]

    def _members(self, width: int, pairs: int) -> dict[int, Values]:
        """Up to so many different configurations, by the numbers of their new trials."""
        rng, journal, members = self._rng(), self._journal, dict[int, Values]()
        own, sampler = self._own_proposals(width, rng), self._tuning.sampler
        own_count, asks = width, MOST_ASKS * width
        if sampler == "model":
            sampler = "tpe"
            asks = 0 if self._is_initial_design else round(TPE_SHARE * pairs * width)
            own_count -= asks

        def add_own(until: int) -> None:
            for values, source in own:
                if len(members) < until and values not in members.values():
                    members[journal.add(values, source)] = values

        add_own(own_count)
        while asks and len(members) < width:
            (number, values), asks = journal.ask(sampler, int(rng.integers(2**32))), asks - 1
            if self._unit_space.allows(values) and values not in members.values():
                members[number] = values
            else:
                journal.withdraw(number)
        add_own(width)
        return members

    def _usual_size(self) -> int:
        runs = len(self._results.distinct) + self._pacer.runs_left(0.0)
        width = min(WIDTH, max(LEAST_WIDTH, runs // LEAST_BLOCKS))
        return width * min(PAIRS, max(1, runs // USUAL_BLOCKS // WIDTH))

    def _next_block(self, known: int, workers: int, left: int, usual: int) -> Block:
        self._refit(known)
        size = max(usual, workers, int(BLOCK_GROWTH * len(self._results.runs)))
        size = left if left < LAST_BLOCK_FACTOR * size else size
        size = 2 if self._tuning.total_seconds and not self._journal.blocks else size
        pairs = min(PAIRS, max(1, round(size / WIDTH)))
        members = self._members(min(size // pairs, MOST_WIDTH if workers > usual else WIDTH), pairs)
        return self._begin(members, size // len(members))

    def explore(self) -> None:
        executor, tuning, pacer = self._executor, self._tuning, self._pacer
        runs, blocks, budget = self._results.runs, self._journal.blocks, self._task.budget
        if blocks and blocks[-1].race_of == self._budget:
            return
        if blocks:
            pacer.begin(blocks[-1], RACE_SHARE)
        # Timed runs differ anyway, so there nothing is lost by going on without a straggler.
        must_wait = (budget.evaluations and not budget.seconds) or tuning.has_evaluator
        while not self._results.is_stale:
            if tuning.has_evaluator or (tuning.total_seconds and len(blocks) == 1):
                executor.wait_for(runs)
            least = 0 if tuning.total_seconds or not blocks else len(blocks[-1].trials)
            if tuning.total_seconds and pacer.runs_left(RACE_SHARE) < 2:
                executor.wait_for(runs)  # they may take less time than was kept for them
            if (left := pacer.runs_left(RACE_SHARE)) < max(2, least):
                return
            workers, usual = max(SMALL_POOL, executor.workers), self._usual_size()
            lag = 2 * workers if workers > SMALL_POOL else min(2 * workers, usual // 3)
            known = len(runs) if tuning.has_evaluator else max(0, len(runs) - lag)
            executor.wait_for(runs[:known], or_empty_queue=not must_wait)
            block = executor.meanwhile(partial(self._next_block, known, workers, left, usual))
            pacer.begin(block, RACE_SHARE)

    def finish_block(self) -> Forecast:
        runs = self._results.runs
        self._journal.close_block()
        self._executor.wait_for(runs)
        self._refit(len(runs))
        if not (self._forecast and self._results.any_succeeded):
            error = self._executor.outcomes[runs[0].key].error
            raise ChildProcessError(f"no run of the search succeeded. The first said:\n{error}")
        return self._forecast

    @property
    def _rounds(self) -> list[Block]:
        return [block for block in self._journal.blocks if block.race_of == self._budget]

    def _are_defaults_eliminated(self, forecast: Forecast, best: Values) -> bool:
        """Whether they were far behind when the race began. Rounds without them say nothing of
        them, so those cannot bring them back."""
        if rounds := self._rounds:  # after a stop, the model of that moment is fitted again
            tables = self._warm_start.tables + self._results.tables()[1][: -len(rounds)]
            start = self._journal.blocks[-len(rounds) - 1].hyperparameters
            forecast = Forecast(tables, self._task, self._unit_space, start)
            best = rounds[0].configurations[0]
        lead, sd = forecast.lead(*self._unit_space.rows([self._defaults, best]))
        return lead > FAR_BEHIND * sd

    def _next_round(self, entrants: list[Values], *, with_defaults: bool) -> bool:
        """Begin it among the first of the entrants, if there is room for one."""
        runs_left = partial(self._pacer.runs_left, 0.0, uncapped=True)
        with_defaults &= runs_left(of_defaults=LEAST_PAIRS) >= 2 * LEAST_PAIRS
        left = runs_left(of_defaults=LEAST_PAIRS if with_defaults else 0)
        places = min(left // LEAST_PAIRS, max(2, len(entrants) // 2) if self._rounds else ENTRANTS)
        survivors = entrants[: max(0, places)]
        if with_defaults and self._defaults not in survivors:
            survivors = [*survivors[: places - 1], self._defaults]
        if len(survivors) < 2 or (self._rounds and self._results.is_stale):
            return False
        rounds_left = math.ceil(math.log2(len(survivors)))
        if self._tuning.total_seconds:  # the runs left are an estimate, so no round takes them all
            rounds_left += 1
        round_runs = left // rounds_left
        busy_runs = 2 * workers if (workers := self._executor.workers) > SMALL_POOL else 0
        pairs = min(left, max(round_runs, LEAST_PAIRS * len(survivors), busy_runs)) // len(
            survivors
        )
        while with_defaults and pairs * len(survivors) > runs_left(of_defaults=pairs):
            pairs -= 1
        members = {self._journal.add(values, "race"): values for values in survivors}
        self._pacer.begin(self._begin(members, pairs, is_race=True), 0.0)
        return True

    def race(self) -> Values:
        """Rounds on fresh seeds. After each, the model, which sees them too, drops the worse half,
        but a clear result between two entrants overrules it. Defaults that are not far behind keep
        a place until they are beaten. They win unless they are, or the model puts the best ahead
        of them by enough."""
        unit_space, defaults, are_eliminated = self._unit_space, self._defaults, None
        while True:
            forecast, rounds = self.finish_block(), self._rounds
            head_to_head = HeadToHead(self._task, rounds, self._executor.outcomes, forecast)
            entrants = rounds[-1].configurations if rounds else self._incumbents(self._rng())
            entrants = head_to_head.ordered(proposals.ranked(forecast, unit_space, entrants))
            if are_eliminated is None:
                are_eliminated = self._are_defaults_eliminated(forecast, entrants[0])
            better = [values for values in entrants if head_to_head.beats(values, defaults)]
            if not self._next_round(entrants, with_defaults=not (are_eliminated or better)):
                lead, sd = forecast.lead(*unit_space.rows([defaults, entrants[0]]))
                needed = sd * (AHEAD_IN_RACE if rounds and defaults in entrants else AHEAD)
                is_ahead = (are_eliminated or lead > needed) and not head_to_head.beats(
                    defaults, entrants[0]
                )
                if is_ahead:
                    return entrants[0]
                return better[0] if better else defaults

    def recommend(self, best: Values) -> Recommendation:
        forecast, unit_space, tuning = self._forecast, self._unit_space, self._tuning
        assert forecast
        shares, unclear = importance(forecast, unit_space, self._rng())
        outcomes = [self._executor.outcomes[key] for key in self._results.distinct]
        evidence = {
            "sampler": tuning.sampler,
            "optuna_study": self._journal.study.study_name,
            "trials": sum(block.begun for block in self._journal.blocks),
            "runs": len(outcomes),
            "importance": shares,
            "unclear": unclear,
            "ablation": ablation(forecast, unit_space, tuning.defaults.params, best, unclear),
        }
        if tuning.total_seconds or tuning.timing.is_aim:  # other searches repeat to the letter
            evidence["seconds"] = round(sum(each.seconds or 0.0 for each in outcomes), 3)
        if tuning.timing.is_capping:
            evidence["capped_runs"] = sum(each.status == CAPPED for each in outcomes)
        if tuning.earlier:
            evidence["started_from"] = [path.name for path in tuning.earlier]
            evidence["earlier_trials"] = sum(len(table.rows) for table in self._warm_start.tables)
            evidence["earlier_instances"] = sorted(self._warm_start.instances)
        return Recommendation(tuning.defaults.with_values(best), evidence)


def search(task: Task, executor: Executor) -> Recommendation:
    """Keeps to the task's budget. Called again after a stop, it goes on where it was."""
    with threadpool_limits(1):  # the workers need the cores
        searching = _Search(task, executor)
        if task.winner:  # it is stored, and a new fit might choose another
            searching.finish_block()
            return searching.recommend(UnitSpace.of(task.tuning).active(task.winner.params))
        searching.explore()
        return searching.recommend(searching.race())
