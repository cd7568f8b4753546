"""What becomes of a visitor's files and studies at a reload, a restart, or when the server has to let go."""

import pytest
from pytest import approx

from pages.state import store
from rezone.footprint import bytes_held
from tabs import Tab

pytestmark = pytest.mark.usefixtures("quick_start")


def with_study(files, title="Mine", **browser):
    tab = Tab(**browser).form().drop(*files).fill("Title", title)
    tab.results()
    return tab


def title_of(tab):
    return tab.visitor.study.analysis.title if tab.visitor.is_own else None


def listed(tab):
    """The recent studies on Start."""
    return [each.value for each in tab.go("start").page.text]


def written(tab):
    """Waits for the folder, which writes in the background and in order."""
    if tab.visitor.shelf.folder is not None:
        tab.visitor.shelf.folder._writer.submit(int).result()
    return tab


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The user's own folder for data, with nothing set by the server's owner."""
    monkeypatch.delenv("REZONE_STUDIES")
    monkeypatch.setattr(store.platformdirs, "user_data_path", lambda *_, **__: tmp_path / "home")
    store._folder.cache_clear()
    yield tmp_path / "home"
    store._folder.cache_clear()


def test_files_and_choices_outlive_a_reload_before_the_results(files):
    tab = Tab().form().drop(*files).edit_variable("mark", Type="Mean or rate", Base="pop")
    assert tab.reloaded().go("data").results()["mark"] == approx([25, 60])


def test_a_demo_or_a_labs_world_never_replaces_ones_own_study(files):
    tab = with_study(files).form("A demo").press(key="demo-boston_houses")
    assert title_of(tab) is None and "Your own study, Mine, is as you left it" in tab.alerts
    tab = tab.go("lab").press("Open this world as the study").reloaded().press("Back to my study")
    assert title_of(tab) == "Mine" and tab.estimates["pop"] == approx([400, 400])


def test_starting_afresh_empties_the_form_and_keeps_the_study(files):
    tab = with_study(files).form()
    work = tab.visitor.work.id
    assert tab.press("Start afresh").files == [] and listed(tab) == ["Mine"]
    assert title_of(tab.press(key=f"open-{work}")) == "Mine"


def test_an_older_tab_never_loses_a_newer_study(files):
    older = with_study(files, "Older")
    newer = older.reloaded().form().press("Start afresh").drop(*files).fill("Title", "Newer")
    newer.results()
    older.go("maps")
    assert (title_of(older), title_of(newer)) == ("Older", "Newer")
    assert sorted(listed(newer.reloaded())) == ["Newer", "Older"]


def test_two_tabs_on_one_study_never_undo_each_other(files):
    older = with_study(files, "Before")
    older.reloaded().form().fill("Title", "After").results()
    assert title_of(older.go("maps").reloaded()) == "After"


def test_on_ones_own_machine_studies_outlive_a_restart_until_they_are_deleted(files, home, restart):
    tab = written(with_study(files, is_own_machine=True))
    work = tab.visitor.work.id
    restart()
    assert tab.reloaded().estimates["pop"] == approx([400, 400])
    restart()
    other_browser = Tab(is_own_machine=True)
    assert listed(other_browser) == ["Mine"]
    assert title_of(other_browser.press(key=f"open-{work}")) == "Mine"
    written(other_browser.go("start").press(key=f"really-{work}"))
    assert listed(other_browser) == [] and list(home.rglob("*.rezone")) == []


def test_a_server_for_others_writes_nothing_and_shows_no_visitor_anothers_study(files, home, restart):
    tab, other = written(with_study(files)), Tab()
    other.visitor.resume(tab.visitor.work.id)
    assert not home.exists() and listed(other) == [] and title_of(other) is None
    restart()
    assert "is gone" in tab.reloaded().alerts


def test_its_owner_can_have_studies_kept_and_they_stay_private(files, tmp_path, monkeypatch, restart):
    monkeypatch.setenv("REZONE_STUDIES", str(tmp_path / "kept"))
    tab = written(with_study(files))
    restart()
    other = Tab()
    other.visitor.resume(tab.visitor.work.id)
    assert listed(other) == [] and title_of(other) is None and title_of(tab.reloaded()) == "Mine"


def test_a_study_that_cannot_be_written_says_so(files, monkeypatch):
    monkeypatch.setenv("REZONE_STUDIES", str(files[0]))
    assert "could not be kept on disk" in written(with_study(files)).go("results").alerts


def test_a_study_expires_after_its_last_use(files, restart):
    now = [0]
    restart(seconds=10, clock=lambda: now[0])
    tab = with_study(files)
    for now[0] in (8, 16):
        assert title_of(tab.reloaded()) == "Mine"
    now[0] = 27
    late = tab.reloaded()
    assert title_of(late) is None and "is gone, and this is a demo" in late.alerts


def test_the_study_used_longest_ago_goes_once_memory_is_full(files, restart):
    work = with_study(files).visitor.work
    restart(most_bytes=2.7 * bytes_held(work.files, work.study.analysis))
    first, second = with_study(files, "First"), with_study(files, "Second")
    # A reload and a demo take no more memory.
    Tab().form("A demo").press(key="demo-boston_houses")
    assert title_of(first.reloaded()) == "First"
    third = with_study(files, "Third")
    assert [title_of(each.reloaded()) for each in (first, second, third)] == ["First", None, "Third"]
