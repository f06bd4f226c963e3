import pickle

import pytest

from stokeslab.meshfiles import reading


@pytest.fixture
def repairing_once(monkeypatch):
    """Most damaged files that can be read at all state the same mesh. Each is checked once."""
    checked, known = reading.checked, {}

    def once(raw):
        key = pickle.dumps(raw)
        if key not in known:
            known[key] = checked(raw)
        return known[key]

    monkeypatch.setattr(reading, "checked", once)
