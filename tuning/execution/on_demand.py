"""A study's workers. Ray is joined when a run is first missing, so a finished study needs none."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING

from tuning.execution.private_ray import PrivateRay
from tuning.execution.ray_settings import import_ray
from tuning.execution.start_faults import require_readable_settings
from tuning.hardware import Machine
from tuning.study.plan import Study, Tuning

if TYPE_CHECKING:
    from tuning.execution.scheduler import Scheduler

LEAST_TUNING_ROUNDS = 10  # a search must learn as it goes, so it cannot use a core for each run


class RayOnDemand(ExitStack):
    def __init__(
        self,
        study: Study,
        ray: PrivateRay | None,
        address: str | None,
        workers: int | None,
        note_machine: Callable[[Machine], None],
    ) -> None:
        super().__init__()
        self._study, self._ray, self._address = study, ray, address
        self._workers, self._note_machine = workers or study.workers, note_machine

    @cached_property
    def scheduler(self) -> "Scheduler":
        require_readable_settings()
        import_ray(is_private=self._ray is not None)
        from tuning.execution.actor_pool import ActorPool
        from tuning.execution.connection import connected
        from tuning.execution.scheduler import Scheduler

        study, connection = self._study, self.enter_context(connected(self._address, self._ray))
        is_tuning = isinstance(study.work, Tuning)
        useful = max(1, study.run_count // LEAST_TUNING_ROUNDS) if is_tuning else study.run_count
        actors = ActorPool(connection, study, self._workers, useful, self._note_machine)
        self.callback(actors.close)
        return Scheduler(actors, study.timeout, longest_first=not is_tuning, plugins=study.plugins)

    @property
    def is_busy(self) -> bool:
        return "scheduler" in vars(self) and self.scheduler.unfinished > 0
