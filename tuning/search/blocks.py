"""The search: blocks of configurations on shared (instance, seed) pairs.

The next block is made while the last runs of this one are under way, from all the runs but those.
So no worker waits, and the search does not depend on which run happens to end first.
"""

from functools import partial

import numpy as np

from tuning.search import proposals
from tuning.search.block_results import Results
from tuning.search.forecast import Forecast, Table
from tuning.search.interface import Executor, Task
from tuning.search.journal import Block, Journal
from tuning.search.proposals import Values
from tuning.search.staged_runs import Pacer
from tuning.search.warm_start import warm_start_of
from tuning.study.samplers import MODEL, Sampler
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
RACE_SHARE = 0.1
TPE = Sampler("tpe")


class BlockSearch:
    """For one configuration that is best in one aim. Rules and fronts change how it is guided."""

    race_share, tpe_share = RACE_SHARE, TPE_SHARE

    def __init__(self, task: Task, executor: Executor) -> None:
        self.task, self.tuning, self.executor = task, task.tuning, executor
        self.unit_space, self.journal = UnitSpace.of(task.tuning), Journal(task)
        self.results, self.defaults = Results(task, self.unit_space), self.unit_space.active({})
        self.pacer = Pacer(task, executor, self.journal, self.results)
        self.forecasts: list[Forecast] = []  # one for each aim
        self.tried: list[Values] = []
        self.slopes = self.journal.blocks[-1].slopes if self.journal.blocks else None
        begun = [run for block in self.journal.blocks for run in self.results.add(block)]
        self.warm_start = warm_start_of(task, self.unit_space, self.results.distinct)
        executor.submit(begun)

    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self.tuning.seed, 1, len(self.journal.blocks)])

    def forecast_of(
        self, tables: list[Table], start: list[float] | None, *, by_run: bool = False
    ) -> Forecast:
        count, by_cost = len(self.task.settings), self.tuning.timing.is_aim
        return Forecast(tables, self.unit_space, count, start, by_cost=by_cost, by_run=by_run)

    def _fitted(self, tables: list[Table], start: list[float] | None) -> list[Forecast]:
        return [self.forecast_of(tables, start)]

    def _refit(self, first_runs: int) -> None:
        """Fit the model, and tell Optuna the new scores without their blocks' effects."""
        self.results.take_in(self.executor.outcomes, first_runs)
        (trials, tables), blocks = self.results.tables(), self.journal.blocks
        if not (tables := self.warm_start.tables + tables):
            return
        self.forecasts = self._fitted(tables, blocks[-1].hyperparameters if blocks else None)
        self.tried = [self.defaults, *(trial.values for trial in trials), *self.warm_start.tried]
        scores = np.column_stack([each.adjusted_scores for each in self.forecasts])
        own = scores[len(scores) - len(trials) :]  # earlier studies' come first
        numbers = [trial.number for trial in trials]
        self.journal.tell(dict(zip(numbers, (own - own[:1]).tolist(), strict=True)))

    def begin(self, members: dict[int, Values], pairs: int, *, is_race: bool = False) -> Block:
        tuning, blocks = self.tuning, self.journal.blocks
        is_staged = not is_race and (tuning.total_seconds or tuning.timing.is_capping)
        block = Block(
            list(members),
            list(members.values()),
            self.task.pairs(sum(len(block.pairs) for block in blocks), pairs),
            self.task.closing_budget if is_race else None,
            [value for each in self.forecasts for value in each.model.hyperparameters] or None,
            [] if is_staged else None,
            self.slopes,
        )
        self.journal.begin(block)
        return block

    def incumbents(self, rng: np.random.Generator) -> list[Values]:
        """The model's minimum, then the best of those tried."""
        [forecast] = self.forecasts
        best = proposals.minimum(forecast, self.unit_space, self.tried, rng)
        return distinct(
            [best, *proposals.ranked(forecast, self.unit_space, self.tried)[:INCUMBENTS]]
        )

    @property
    def _is_initial_design(self) -> bool:
        """Whether too little is known to follow the model. With a budget of time, the first block
        has only shown how long a run takes."""
        is_timing = self.tuning.total_seconds and len(self.journal.blocks) == 1
        return not self.forecasts or bool(is_timing and not self.warm_start.tables)

    def _guided(self, count: int, rng: np.random.Generator) -> tuple[Values, list[Values]]:
        """The model's minimum, and up to so many that could be better."""
        incumbents = self.incumbents(rng)
        pool = proposals.usual_pool(self.unit_space, incumbents, rng)
        batch = proposals.by_lower_bound(
            self.forecasts[0], self.unit_space, incumbents[:1], pool, count, rng
        )
        return incumbents[0], batch

    def _own_proposals(self, count: int, rng: np.random.Generator) -> list[tuple[Values, str]]:
        unit_space, blocks = self.unit_space, self.journal.blocks
        uses_model = self.tuning.sampler.name == MODEL
        starts = list(map(unit_space.active, [*self.tuning.starts, *self.warm_start.starts]))
        begun = [each for block in blocks for each in block.configurations[: block.begun] if starts]
        given = [(values, "given") for values in starts if values not in begun]
        first = [(self.defaults, "defaults")] if self._is_initial_design or not blocks else []
        if not self._is_initial_design:
            best, batch = self._guided(count if uses_model else 0, rng)
            return [*first, (best, "minimum"), *given, *((values, MODEL) for values in batch)]
        if not uses_model:
            return first + given
        centres = [self.defaults, *self.warm_start.starts * WARM_START_WEIGHT]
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
        rng, journal, members = self.rng(), self.journal, dict[int, Values]()
        own, sampler = self._own_proposals(width, rng), self.tuning.sampler
        own_count, asks = width, MOST_ASKS * width
        if sampler.name == MODEL:
            sampler = TPE
            asks = 0 if self._is_initial_design else round(self.tpe_share * pairs * width)
            own_count -= asks

        def add_own(until: int) -> None:
            for values, source in own:
                if len(members) < until and values not in members.values():
                    members[journal.add(values, source)] = values

        add_own(own_count)
        while asks and len(members) < width:
            (number, values), asks = journal.ask(sampler, int(rng.integers(2**32))), asks - 1
            if self.unit_space.allows(values) and values not in members.values():
                members[number] = values
            else:
                journal.withdraw(number)
        add_own(width)
        return members

    def _usual_size(self) -> int:
        runs = len(self.results.distinct) + self.pacer.runs_left(0.0)
        width = min(WIDTH, max(LEAST_WIDTH, runs // LEAST_BLOCKS))
        return width * min(PAIRS, max(1, runs // USUAL_BLOCKS // WIDTH))

    def _next_block(self, known: int, workers: int, left: int, usual: int) -> Block:
        self._refit(known)
        size = max(usual, workers, int(BLOCK_GROWTH * len(self.results.runs)))
        size = left if left < LAST_BLOCK_FACTOR * size else size
        size = 2 if self.tuning.total_seconds and not self.journal.blocks else size
        pairs = min(PAIRS, max(1, round(size / WIDTH)))
        members = self._members(min(size // pairs, MOST_WIDTH if workers > usual else WIDTH), pairs)
        return self.begin(members, size // len(members))

    def explore(self) -> None:
        executor, tuning, pacer = self.executor, self.tuning, self.pacer
        runs, blocks, budget = self.results.runs, self.journal.blocks, self.task.budget
        if blocks and blocks[-1].race_of == self.task.closing_budget:
            return
        if blocks:
            pacer.begin(blocks[-1], self.race_share)
        # Timed runs differ anyway, so there nothing is lost by going on without a straggler.
        must_wait = (budget.evaluations and not budget.seconds) or tuning.has_evaluator
        while not self.results.is_stale:
            if tuning.has_evaluator or (tuning.total_seconds and len(blocks) == 1):
                executor.wait_for(runs)
            least = 0 if tuning.total_seconds or not blocks else len(blocks[-1].trials)
            if tuning.total_seconds and pacer.runs_left(self.race_share) < 2:
                executor.wait_for(runs)  # they may take less time than was kept for them
            if (left := pacer.runs_left(self.race_share)) < max(2, least):
                return
            workers, usual = max(SMALL_POOL, executor.workers), self._usual_size()
            lag = 2 * workers if workers > SMALL_POOL else min(2 * workers, usual // 3)
            known = len(runs) if tuning.has_evaluator else max(0, len(runs) - lag)
            executor.wait_for(runs[:known], or_empty_queue=not must_wait)
            block = executor.meanwhile(partial(self._next_block, known, workers, left, usual))
            pacer.begin(block, self.race_share)

    def look_ahead(self) -> bool:
        """On a large pool, fit the model while the last runs go on. False if it has not."""
        executor, runs, tuning = self.executor, self.results.runs, self.tuning
        known = len(runs) - 2 * executor.workers
        if (
            executor.workers <= SMALL_POOL
            or known < len(runs) / 2
            or tuning.total_seconds
            or tuning.has_evaluator
        ):
            return False
        executor.wait_for(runs[:known], or_empty_queue=True)
        executor.meanwhile(partial(self._refit, known))
        return bool(self.forecasts) and self.results.any_succeeded

    def finish_block(self) -> None:
        runs = self.results.runs
        self.journal.close_block()
        self.executor.wait_for(runs)
        self._refit(len(runs))
        if not (self.forecasts and self.results.any_succeeded):
            error = self.executor.outcomes[runs[0].key].error
            raise ChildProcessError(f"no run of the search succeeded. The first said:\n{error}")
