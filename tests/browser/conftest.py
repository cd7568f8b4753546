import os

import pytest
from playwright.sync_api import expect

from dashboard import CHROMIUM, Visitor, chromium, server

expect.set_options(timeout=45_000)


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("REZONE_REQUIRE_BROWSER") else pytest.skip)("no Chromium on PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def url(browser):
    with server() as (address, _):
        yield address


@pytest.fixture
def visitor(browser, url):
    one = Visitor(browser, url)
    yield one
    faults = one.faults()
    one.context.close()
    assert faults == []
