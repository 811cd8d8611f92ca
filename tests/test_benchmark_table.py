"""The benchmark's verdicts, on made-up times. Nothing is timed here."""

import pytest

from benchmarks.measure import Run
from benchmarks.table import Comparison, line


@pytest.mark.parametrize(
    ("seconds", "result", "met"),
    [
        (14, "5.0× as fast net, 1.4× gross", "yes"),
        (15, "4.0× as fast net, 1.3× gross", "**no**"),
        (10.5, "too near the default refresh to tell", ""),
        (9, "too near the default refresh to tell", ""),
    ],
)
def test_a_net_time_within_the_noise_meets_no_target(seconds, result, met):
    comparison = Comparison("work", Run(seconds, 1, ""), "faster", 5, "pandas", Run(20, 1, ""))
    found = line(comparison, default=Run(10, 1, ""))
    assert (found[4], found[6]) == (result, met)
