import pytest
from streamlit.components.v2 import manifest_scanner
from streamlit.runtime.scriptrunner.script_cache import ScriptCache
from streamlit.testing.v1 import AppTest, app_test, local_script_runner

from pages.state import store, visitor
from rezone import demos
from rezone.common.locations import APP
from rezone.specification import Run
from worlds import declare, strips, study_with


@pytest.fixture(autouse=True, scope="session")
def quick_app_test():
    """As a server does, look for components and compile each page only once. And wait for a run without polling."""
    manifests, scripts = manifest_scanner.scan_component_manifests(), ScriptCache()
    poll = local_script_runner.require_widgets_deltas

    def wait(runner, timeout):
        runner._script_thread.join(timeout)
        poll(runner, 1)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest_scanner, "scan_component_manifests", lambda: manifests)
        patch.setattr(local_script_runner, "require_widgets_deltas", wait)
        for module in (app_test, local_script_runner):
            patch.setattr(module, "ScriptCache", lambda: scripts)
        yield


@pytest.fixture(autouse=True)
def restart(monkeypatch):
    """Each test has a server of its own. Calling this empties its memory again, and can set other limits."""

    def start(seconds=3600, most_bytes=1e9, **more):
        memory = store.Store(seconds, most_bytes, **more)
        for module in (store, visitor):
            monkeypatch.setattr(module, "STORE", memory)

    start()
    return start


@pytest.fixture
def quick_start(monkeypatch):
    """A tiny first demo, for tests that open many tabs only to leave it."""
    tiny = study_with(strips(0, 2, pop=[4]), strips(0, 1, 2), declare(["pop"]), [Run("area")])
    monkeypatch.setattr(demos, "shared_demo", lambda name: tiny)


@pytest.fixture
def files(tmp_path):
    """Four tracts of 1 km², their table, and two wards of two tracts each."""
    strips(0, 1, 2, 3, 4, code=["A1", "A2", "A3", "A4"]).to_file(tmp_path / "tracts.gpkg")
    (tmp_path / "census.csv").write_text("code,pop,mark\nA1,100,10\nA2,300,30\nA3,200,50\nA4,200,70\n")
    strips(0, 2, 4, name=["West", "East"]).to_file(tmp_path / "wards.gpkg")
    return tmp_path / "tracts.gpkg", tmp_path / "census.csv", tmp_path / "wards.gpkg"


@pytest.fixture
def app():
    """Opens a page of one visitor's dashboard, with no browser."""
    test = AppTest.from_file(str(APP / "app.py"), default_timeout=120).run()

    def open_page(name, study=None):
        if study:
            test.session_state["visitor"].show(study)
        test.switch_page(f"pages/{name}.py").run()
        assert not test.exception
        return test

    return open_page
