import pytest

import solvers
from solvers.core import registry


@pytest.fixture
def register():
    yield lambda function, **options: solvers.algorithm("weber/mine", **options)(function)
    del registry._algorithms["weber"]["mine"]
