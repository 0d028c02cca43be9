import pytest


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """Tests already run side by side, so workers would only cost the time to start them."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
