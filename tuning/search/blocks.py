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
from tuning.search.unit_space import UnitSpace, distinct
from tuning.search.warm_start import warm_start_of
from tuning.study.timing import CAPPED

WIDTH, LEAST_WIDTH, MOST_WIDTH = 20, 12, 40  # configurations in a block
PAIRS = 3
# A search has fewer pairs in a block to make so many blocks, and then fewer configurations.
USUAL_BLOCKS, LEAST_BLOCKS = 25, 10
BLOCK_GROWTH = 1 / 15  # a block has at least this share of the runs before it, so trials stay few
SMALL_POOL = 8  # workers; up to so many, the search is the same
TPE_SHARE = 0.08  # of a block's configurations, for each of its pairs; asking takes long
MOST_ASKS = 5  # for each place in a block, since a sampler may repeat itself or break a rule
NEAR_DEFAULTS_SHARE, NEAR_DEFAULTS_STEP = 0.25, 0.2  # of a block made with no model
LEADERS = 10  # around which the model looks
RACE_SHARE, ENTRANTS = 0.1, 6
# In standard deviations of the model. Defaults that are far behind need no place in the race. Those
# that race lose the model's leaning to them, so it takes more to keep false winners as rare.
FAR_BEHIND, AHEAD, AHEAD_IN_RACE = 2.0, 1.0, 1.3


class _Search:
    def __init__(self, task: Task, executor: Executor) -> None:
        self._task, self._tuning, self._executor = task, task.tuning, executor
        self._unit_space, self._journal = UnitSpace(task.tuning), Journal(task)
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

    def _learn(self, first_runs: int) -> None:
        """Fit the model, and tell Optuna the new scores without their blocks' effects."""
        self._results.take_in(self._executor.outcomes, first_runs)
        (trials, tables), blocks = self._results.tables(), self._journal.blocks
        if not (tables := self._warm_start.tables + tables):
            return
        start = blocks[-1].hyperparameters if blocks else None
        self._forecast = Forecast(tables, self._task, self._unit_space, start)
        self._tried = [self._defaults, *(trial.values for trial in trials), *self._warm_start.tried]
        plain = self._forecast.plain_scores[::-1][: len(trials)][::-1].tolist()
        for trial, score in zip(trials, plain, strict=True):
            self._journal.tell(trial.number, score - plain[0])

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

    def _leaders(self, rng: np.random.Generator) -> list[Values]:
        """The model's minimum, then the best of those tried."""
        forecast = self._forecast
        assert forecast
        best = proposals.minimum(forecast, self._unit_space, self._tried, rng)
        return distinct(
            [best, *proposals.ranked(forecast, self._unit_space, self._tried)[:LEADERS]]
        )

    @property
    def _is_opening(self) -> bool:
        """Whether too little is known to follow the model. With a budget of time, the first block
        has only shown how long a run takes."""
        is_timing = self._tuning.total_seconds and len(self._journal.blocks) == 1
        return not self._forecast or bool(is_timing and not self._warm_start.tables)

    def _own_choices(self, count: int, rng: np.random.Generator) -> list[tuple[Values, str]]:
        unit_space, is_own, blocks = (
            self._unit_space,
            self._tuning.sampler == "model",
            self._journal.blocks,
        )
        starts = list(map(unit_space.active, [*self._tuning.starts, *self._warm_start.starts]))
        begun = [each for block in blocks for each in block.configurations[: block.begun] if starts]
        given = [(values, "given") for values in starts if values not in begun]
        first = [(self._defaults, "defaults")] * (self._is_opening or not blocks)
        if self._forecast and not self._is_opening:
            leaders = self._leaders(rng)
            hopeful = proposals.hopeful(self._forecast, unit_space, leaders, count * is_own, rng)
            return [*first, (leaders[0], "minimum"), *given, *((each, "model") for each in hopeful)]
        if not is_own:
            return first + given
        centres = [self._defaults, *self._warm_start.starts * 3]
        rows = unit_space.rows(
            (centres * count)[: int(NEAR_DEFAULTS_SHARE * count) * min(2, len(centres))]
        )
        near = unit_space.near(rows, np.full(len(rows), NEAR_DEFAULTS_STEP), rng)
        drawn = [
            *near,
            *unit_space.spread(max(1, count - len(near) - 1), rng),
            *unit_space.spread(count, rng),
        ]
        return first + given + [(values, "spread") for values in drawn]

    def _members(self, width: int, pairs: int) -> dict[int, Values]:
        """Up to so many different configurations, by the numbers of their new trials."""
        rng, journal, members = self._rng(), self._journal, dict[int, Values]()
        own, sampler = self._own_choices(width, rng), self._tuning.sampler
        own_count, asks = width, MOST_ASKS * width
        if sampler == "model":
            sampler, asks = "tpe", 0 if self._is_opening else round(TPE_SHARE * pairs * width)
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
        self._learn(known)
        size = max(usual, workers, int(BLOCK_GROWTH * len(self._results.runs)))
        size = left if left < 1.5 * size else size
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

    def settle(self) -> Forecast:
        runs = self._results.runs
        self._journal.close_block()
        self._executor.wait_for(runs)
        self._learn(len(runs))
        if not (self._forecast and self._results.any_succeeded):
            error = self._executor.outcomes[runs[0].key].error
            raise ChildProcessError(f"no run of the search succeeded. The first said:\n{error}")
        return self._forecast

    @property
    def _rounds(self) -> list[Block]:
        return [block for block in self._journal.blocks if block.race_of == self._budget]

    def _are_defaults_out(self, forecast: Forecast, leader: Values) -> bool:
        """Whether they were far behind when the race began. Rounds without them say nothing of
        them, so those cannot bring them back."""
        if rounds := self._rounds:  # after a stop, the model of that moment is fitted again
            tables = self._warm_start.tables + self._results.tables()[1][: -len(rounds)]
            start = self._journal.blocks[-len(rounds) - 1].hyperparameters
            forecast = Forecast(tables, self._task, self._unit_space, start)
            leader = rounds[0].configurations[0]
        lead, doubt = forecast.lead(*self._unit_space.rows([self._defaults, leader]))
        return lead > FAR_BEHIND * doubt

    def _next_round(self, field: list[Values], *, with_defaults: bool) -> bool:
        """Begin it among the first of the field, if there is room for one."""
        runs_left = partial(self._pacer.runs_left, 0.0, uncapped=True)
        with_defaults &= runs_left(of_defaults=LEAST_PAIRS) >= 2 * LEAST_PAIRS
        left = runs_left(of_defaults=LEAST_PAIRS * with_defaults)
        places = min(left // LEAST_PAIRS, max(2, len(field) // 2) if self._rounds else ENTRANTS)
        staying = field[: max(0, places)]
        if with_defaults and self._defaults not in staying:
            staying = [*staying[: places - 1], self._defaults]
        if len(staying) < 2 or (self._rounds and self._results.is_stale):
            return False
        # Where the runs that are left are only an estimate, no round takes them all.
        share = left // (math.ceil(math.log2(len(staying))) + bool(self._tuning.total_seconds))
        filling = 2 * workers if (workers := self._executor.workers) > SMALL_POOL else 0
        pairs = min(left, max(share, LEAST_PAIRS * len(staying), filling)) // len(staying)
        while with_defaults and pairs * len(staying) > runs_left(of_defaults=pairs):
            pairs -= 1
        members = {self._journal.add(values, "race"): values for values in staying}
        self._pacer.begin(self._begin(members, pairs, is_race=True), 0.0)
        return True

    def race(self) -> Values:
        """Rounds on fresh seeds. After each, the model, which sees them too, drops the worse half,
        but a clear result between two entrants overrules it. Defaults that are not far behind keep
        a place until they are beaten. They win unless they are, or the model puts the best ahead
        of them by enough."""
        unit_space, defaults, are_out = self._unit_space, self._defaults, None
        while True:
            forecast, rounds = self.settle(), self._rounds
            met = HeadToHead(self._task, rounds, self._executor.outcomes, forecast)
            field = rounds[-1].configurations if rounds else self._leaders(self._rng())
            field = met.ordered(proposals.ranked(forecast, unit_space, field))
            are_out = self._are_defaults_out(forecast, field[0]) if are_out is None else are_out
            better = [values for values in field if met.beats(values, defaults)]
            if not self._next_round(field, with_defaults=not (are_out or better)):
                lead, doubt = forecast.lead(*unit_space.rows([defaults, field[0]]))
                needed = doubt * (AHEAD_IN_RACE if rounds and defaults in field else AHEAD)
                is_ahead = (are_out or lead > needed) and not met.beats(defaults, field[0])
                return field[0] if is_ahead else [*better, defaults][0]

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
    with threadpool_limits(1):  # the cores are the workers'
        searching = _Search(task, executor)
        if task.winner:  # another release's model might choose another
            searching.settle()
            return searching.recommend(UnitSpace(task.tuning).active(task.winner.params))
        searching.explore()
        return searching.recommend(searching.race())
