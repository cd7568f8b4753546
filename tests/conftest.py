import gc

import pytest

from rezone.methods.auto import merging


def pytest_collection_finish():
    """The libraries and the tests stay to the end, so the collector need not go over them again and again."""
    gc.freeze()


@pytest.fixture
def few_rounds(monkeypatch):
    """For tests that validate every method, but not how steady the errors are."""
    monkeypatch.setattr(merging, "_ROUNDS", (3, 4))
