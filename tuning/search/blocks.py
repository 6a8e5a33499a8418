"""The search: blocks of configurations on shared (instance, seed) pairs, then a closing race.

The next block is made while the last runs of this one are under way, from all the runs but those.
So no worker waits, and the search does not depend on which run happens to end first.
"""

import math
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from tuning.search import proposals
from tuning.search.cube import Cube, distinct
from tuning.search.explanation import ablation, importance
from tuning.search.journal import Block, Journal
from tuning.search.method import FIRST_VALIDATION_SEED, Lab, Recommendation, Task
from tuning.search.model import Model
from tuning.search.proposals import Values
from tuning.search.results import Results

WIDTH, LEAST_WIDTH, MOST_WIDTH = 20, 6, 40  # configurations in a block
PAIRS = 3
LEAST_BLOCKS = 10  # a small search has narrower blocks, to make so many
BLOCK_GROWTH = 1 / 15  # a block has at least this share of the runs before it, so trials stay few
SMALL_POOL = 8  # workers; up to so many, the search is the same
TPE_SHARE = 0.25
MOST_ASKS = 5  # for each place in a block, since a sampler may repeat itself or break a rule
NEAR_DEFAULTS_SHARE, NEAR_DEFAULTS_STEP = 0.25, 0.2  # of a block made with no model
LEADERS = 10  # around which the model looks
RACE_SHARE, ENTRANTS = 0.1, 6
SEED_STRIDE = 618_033  # shares no factor with the number of seeds, so none comes twice


class _Search:
    def __init__(self, task: Task, lab: Lab) -> None:
        self._task, self._tuning, self._lab = task, task.tuning, lab
        self._cube, self._journal = Cube(task.tuning), Journal(task)
        self._results, self._defaults = Results(task, self._cube), self._cube.active({})
        self._model: Model | None = None
        self._tried: list[Values] = []
        self._usual_size = min(
            WIDTH * PAIRS, max(2 * LEAST_WIDTH, task.tuning.runs // LEAST_BLOCKS)
        )
        for block in self._journal.blocks:
            lab.submit(self._results.add(block))

    @property
    def _spent(self) -> int:
        return len(self._results.runs)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([self._tuning.seed, 1, len(self._journal.blocks)])

    def _fresh_pairs(self, count: int) -> list[tuple[int, int]]:
        """The instances take turns, in a new order each time round."""
        first, seed = sum(len(block.pairs) for block in self._journal.blocks), self._tuning.seed
        instances, pairs = len(self._task.instances), []
        offset = int(np.random.default_rng(seed).integers(FIRST_VALIDATION_SEED))
        for index in range(first, first + count):
            order = np.random.default_rng([seed, 0, index // instances]).permutation(instances)
            run_seed = 1 + (offset + index * SEED_STRIDE) % (FIRST_VALIDATION_SEED - 1)
            pairs.append((int(order[index % instances]), run_seed))
        return pairs

    def _learn(self, first_runs: int) -> None:
        """Fit the model, and tell Optuna the new scores without their blocks' effects."""
        self._results.take_in(self._lab.outcomes, first_runs)
        if not (scored := self._results.scored()):
            return
        (trials, scores), start = scored, self._journal.blocks[-1].hyperparameters
        self._model = Model(scores, self._cube.levels, start)
        self._tried = [trial.values for trial in trials]
        plain = scores.values - self._model.block_effects[scores.blocks]
        for trial, score in zip(trials, (plain - plain[0]).tolist(), strict=True):
            self._journal.tell(trial.number, score)

    def _begin(self, members: dict[int, Values], pairs: int, race_of: int | None = None) -> Block:
        fitted = self._model.hyperparameters if self._model else None
        block = Block(
            list(members), list(members.values()), self._fresh_pairs(pairs), race_of, fitted
        )
        self._journal.begin(block)
        return block

    def _leaders(self, rng: np.random.Generator) -> list[Values]:
        """The model's minimum, then the best of those tried."""
        assert self._model
        best = proposals.minimum(self._model, self._cube, self._tried, rng)
        return distinct([best, *proposals.ranked(self._model, self._cube, self._tried)[:LEADERS]])

    def _own_choices(self, count: int, rng: np.random.Generator) -> list[tuple[Values, str]]:
        cube, is_own = self._cube, self._tuning.sampler == "model"
        if self._model:
            leaders = self._leaders(rng)
            hopeful = proposals.hopeful(self._model, cube, leaders, count * is_own, rng)
            return [(leaders[0], "minimum"), *((values, "model") for values in hopeful)]
        given = [(self._defaults, "defaults")]
        given += [(cube.active(values), "given") for values in self._tuning.starts]
        if not is_own:
            return given
        rows = cube.rows([self._defaults] * int(NEAR_DEFAULTS_SHARE * count))
        near = cube.near(rows, np.full(len(rows), NEAR_DEFAULTS_STEP), rng)
        drawn = [*near, *cube.spread(max(1, count - len(near) - 1), rng), *cube.spread(count, rng)]
        return given + [(values, "spread") for values in drawn]

    def _members(self, width: int) -> dict[int, Values]:
        """Up to so many different configurations, by the numbers of their new trials."""
        rng, journal, members = self._rng(), self._journal, dict[int, Values]()
        own, sampler = self._own_choices(width, rng), self._tuning.sampler
        own_count, asks = width, MOST_ASKS * width
        if sampler == "model":
            sampler, asks = "tpe", int(TPE_SHARE * width) if self._model else 0
            own_count -= asks

        def add_own(until: int) -> None:
            for values, source in own:
                if len(members) < until and values not in members.values():
                    members[journal.add(values, source)] = values

        add_own(own_count)
        while asks and len(members) < width:
            (number, values), asks = journal.ask(sampler, int(rng.integers(2**32))), asks - 1
            if self._cube.allows(values) and values not in members.values():
                members[number] = values
            else:
                journal.withdraw(number)
        add_own(width)
        return members

    def _next_block(self, known: int, workers: int, left: int) -> Block:
        self._learn(known)
        usual = self._usual_size
        size = max(usual, workers, int(BLOCK_GROWTH * self._spent))
        size = left if left < 1.5 * size else size
        pairs = PAIRS if size >= 2 * LEAST_WIDTH * PAIRS else 2 if size >= 2 * LEAST_WIDTH else 1
        members = self._members(min(size // pairs, MOST_WIDTH if workers > usual else WIDTH))
        return self._begin(members, size // len(members))

    def explore(self, until: int) -> None:
        lab, runs, blocks = self._lab, self._results.runs, self._journal.blocks
        # Timed runs differ anyway, so there nothing is lost by going on without a straggler.
        is_repeatable = self._task.budget.evaluations and not self._task.budget.seconds
        while (left := until - self._spent) >= max(2, len(blocks[-1].trials) if blocks else 0):
            workers = max(SMALL_POOL, lab.workers)
            lag = 2 * workers if workers > SMALL_POOL else min(2 * workers, self._usual_size // 3)
            known = max(0, self._spent - lag)
            lab.wait_for(runs[:known], or_empty_queue=not is_repeatable)
            block = lab.meanwhile(partial(self._next_block, known, workers, left))
            lab.submit(self._results.add(block))

    def _settle(self) -> Model:
        self._lab.wait_for(self._results.runs)
        self._learn(self._spent)
        if not (self._model and self._results.any_succeeded):
            error = self._lab.outcomes[self._results.runs[0].key].error
            raise ChildProcessError(f"no run of the search succeeded. The first said:\n{error}")
        return self._model

    def race(self) -> list[Values]:
        """Rounds on fresh seeds. After each, the model, which sees them too, drops the worse half.
        Returns those of the last round."""
        tuning, journal = self._tuning, self._journal
        while True:
            model, left = self._settle(), tuning.runs - self._spent
            rounds = [block for block in journal.blocks if block.race_of == tuning.runs]
            field = rounds[-1].configurations if rounds else self._leaders(self._rng())
            field = proposals.ranked(model, self._cube, field)
            staying = field[: min(left // 2, max(2, len(field) // 2) if rounds else ENTRANTS)]
            if len(staying) < 2:
                return field
            share = left // math.ceil(math.log2(len(staying)))
            filling = 2 * workers if (workers := self._lab.workers) > SMALL_POOL else 0
            size = min(left, max(share, 2 * len(staying), filling))
            members = {journal.add(values, "race"): values for values in staying}
            block = self._begin(members, size // len(staying), tuning.runs)
            self._lab.submit(self._results.add(block))

    def recommend(self, best: Values) -> Recommendation:
        """The defaults stay unless the model puts the best ahead by more than its own doubt."""
        model, cube, tuning = self._model, self._cube, self._tuning
        assert model
        rows, contrast = cube.rows([self._defaults, best]), np.array([1.0, -1.0])
        doubt = math.sqrt(max(0.0, contrast @ model.covariance(rows) @ contrast))
        best = best if contrast @ model.mean(rows) > doubt else self._defaults
        evidence = {
            "sampler": tuning.sampler,
            "optuna_study": self._journal.study.study_name,
            "trials": sum(len(block.trials) for block in self._journal.blocks),
            "runs": self._spent,
            "importance": importance(model, cube, self._rng()),
            "ablation": ablation(model, cube, tuning.defaults.params, best),
        }
        return Recommendation(tuning.defaults.with_values(best), evidence)


def search(task: Task, lab: Lab) -> Recommendation:
    """Spends at most the task's runs. Called again after a stop, it goes on where it was."""
    with threadpool_limits(1):  # the cores are the workers'
        searching, runs = _Search(task, lab), task.tuning.runs
        searching.explore(runs - int(RACE_SHARE * runs))
        return searching.recommend(searching.race()[0])
