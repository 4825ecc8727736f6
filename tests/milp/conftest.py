import highspy
import pytest


@pytest.fixture(autouse=True)
def fresh_highs():
    """HiGHS fixes its number of threads for the process, which a real engine has to itself."""
    highspy.Highs.resetGlobalScheduler(True)


@pytest.fixture(autouse=True)
def nothing_is_left_behind(scratch):
    """Every test of the solver is held to that."""
