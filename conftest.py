"""Fixtures for the tests and for the examples in docstrings."""

import pytest


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Every test gets an empty cache, and leaves the user's alone."""
    folder = tmp_path / "cache"
    monkeypatch.setenv("EXACTFRIED_CACHE", str(folder))
    return folder
