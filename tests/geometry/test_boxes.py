import numpy as np
import pytest

from rezone.geometry import boxes


@pytest.mark.parametrize("many", [1, 10**9], ids=["compiled", "shapely"])
@pytest.mark.parametrize("count", [1, 8, 9, 700])
def test_the_index_finds_what_comparing_every_pair_finds(monkeypatch, many, count):
    monkeypatch.setattr(boxes, "MANY_BOXES", many)
    rng = np.random.default_rng(count)

    def scattered(count):
        # Whole numbers, so that many boxes only touch, and some are lines or points.
        corner = rng.integers(0, 40, (count, 2))
        return np.vstack([np.hstack([corner, corner + rng.integers(0, 12, (count, 2))]), [[np.nan] * 4]])

    held, windows = scattered(count), scattered(200)
    meets = ((windows[:, None, :2] <= held[:, 2:]) & (windows[:, None, 2:] >= held[:, :2])).all(axis=2)
    found = np.column_stack(boxes.BoxIndex(held).meeting(windows))
    assert sorted(found.tolist()) == np.argwhere(meets).tolist() and meets.any()
