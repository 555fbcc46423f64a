"""A quick, seeded part of the calibration: the cheap tests in three settings."""

import calibrate
import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::quadrat.QuadratWarning")
COSTLY = (
    "verdict",
    "envelope",
    "skellam",
    "clark",
    "kolmogorov",
    "goodness",
    "likelihood",
    "scores",
    "shanks",
    "phases",
)
QUICK = [test for test in calibrate.cases.TESTS if not any(word in str(test) for word in COSTLY)]


@pytest.mark.parametrize("setting", ["Square, 20", "Line, 200", "Rounded, 500"])
def test_sizes(setting):
    found = calibrate.simulate_sizes(
        [*QUICK, *calibrate.cases.PRINTED][:-2], setting, range(150), 150
    )
    printed = np.array(found.pop("As printed: the scan's plain Z"))
    assert calibrate.exceeds(printed, 0.05) or setting == "Square, 20"  # so the check can fail
    assert len(found) == len(QUICK)
    assert [test for test, p in found.items() if calibrate.exceeds(np.array(p), 0.05)] == []


@pytest.mark.parametrize("name", calibrate.cases.INTERVALS)
def test_every_interval_case_runs(name):
    hits = calibrate.cases.INTERVALS[name][0](calibrate.generator(name))
    assert hits
    assert set(hits.values()) <= {0, 1}


def test_power(quick):
    row = calibrate.power_row("Strauss, r 0.05, gamma 0.5", 50)
    assert min(float(row["Verdict"]), float(row["Scale right"])) > 50
