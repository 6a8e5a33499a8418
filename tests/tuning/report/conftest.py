from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.browser import opened


@pytest.fixture
def explore(cli):
    """No page may log an error or ask for anything but itself."""

    @contextmanager
    def exploring(folder, size=(1700, 1000), flags=()):
        assert cli("report", folder, *flags).status == 0
        address = Path(folder, "report.html").absolute().as_uri()
        with opened(address, size, offline=True) as (page, complaints, requests):
            page.locator("[data-drawn]").wait_for()
            yield page
            assert (complaints, requests) == ([], [address])

    return exploring
