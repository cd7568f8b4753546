import numpy as np
import pandas as pd
from pytest import approx

import rezone
from worlds import strips


def test_a_median_in_the_open_last_bin_has_no_margin(tmp_path):
    source = strips(0, 1, 2, low=[80, 10], high=[20, 90], low_moe=[6, 6], high_moe=[8, 8])
    medians, margins = {"pay": {"low": 0, "high": 40}}, {"low": "low_moe", "high": "high_moe"}
    result = rezone.interpolate(source, strips(0, 1, 2), medians=medians, margins=margins, method="area")
    # The share below is a half ± √(6² + 8²) ÷ 2 ÷ 100. That is 5 people, and 80 of them span 40.
    expected = approx([2.5, np.nan], nan_ok=True)
    assert list(result.margin("pay")) == expected
    result.save(tmp_path / "o.csv")
    assert list(pd.read_csv(tmp_path / "o.csv")["pay_moe"]) == expected
