import pytest

from scripts.rigs.signals import awkward_series


@pytest.fixture(params=awkward_series())
def any_rr(request):
    """300 intervals: plain, with breaks, and with ties."""
    return awkward_series()[request.param]
