"""A search for the configurations that no other beats in every aim."""

import numpy as np

from tuning.search import front_proposals
from tuning.search.blocks import BlockSearch
from tuning.search.forecast import Forecast, Table
from tuning.search.proposals import Values
from tuning.study.aims import LEAST_TIME


class FrontSearch(BlockSearch):
    """It has no race, since validation measures the whole front again."""

    race_share = tpe_share = 0.0

    def _fitted(self, tables: list[Table], start: list[float] | None) -> list[Forecast]:
        aims, forecasts = self.tuning.aims, []
        starts = np.reshape(start, (len(aims), -1)).tolist() if start else [None] * len(aims)
        for at, aim in enumerate(aims):
            own = self.results.tables(at)[1]
            if aim.is_time:  # a front spans orders of magnitude of it
                own = [each._replace(costs=1 + np.log(each.costs / LEAST_TIME)) for each in own]
            forecasts.append(self.forecast_of(own, starts[at]))
        return forecasts

    def front(self, rng: np.random.Generator) -> list[Values]:
        """By the model. The best in the first aim comes first."""
        return front_proposals.model_front(self.forecasts, self.unit_space, self.tried, rng)

    def _guided(self, count: int, rng: np.random.Generator) -> tuple[Values, list[Values]]:
        front = self.front(rng)
        return front[0], front_proposals.by_lower_bounds(
            self.forecasts, self.unit_space, front, count, rng
        )
