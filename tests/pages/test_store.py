from pages.state.store import Kept, Store
from rezone import demos
from rezone.allocation.choices import Run
from rezone.allocation.footprint import bytes_held
from rezone.variables.declaring import declare
from worlds import squares, study_with


def kept():
    return Kept(study_with(squares(9, pop=range(81)), squares(9), declare(["pop"]), [Run("area")]), {}, True)


def test_a_study_expires_after_its_last_use():
    now = [0]
    store, one = Store(10, 1e9, lambda: now[0]), kept()
    store.put("a", one)
    now[0] = 8
    store.put("a", one)
    now[0] = 17
    assert store.get("a") is one and store.get("b") is None
    now[0] = 19
    assert store.get("a") is None


def test_the_oldest_go_once_memory_is_full_but_a_reload_and_a_demo_cost_nothing():
    first, second, third = kept(), kept(), kept()
    store = Store(1e9, 2.5 * bytes_held(first.study.overlay, first.study.choices))
    demo = Kept(demos.shared_demo(demos.FIRST_DEMO), {}, False)
    for key, each in (("a", first), ("demo", demo), ("b", second), ("b again", second)):
        store.put(key, each)
    assert store.get("a") is first
    store.put("c", third)
    assert [store.get(key) for key in ("a", "demo", "b", "c")] == [None, demo, second, third]
