import pytest

from tests.tui.driver import close_all


@pytest.fixture(autouse=True)
def apps_are_closed():
    yield
    close_all()
