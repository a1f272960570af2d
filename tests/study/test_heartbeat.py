"""What a long job says at the terminal."""

import logging
import time

import pytest
from pytest import approx

from firmcore.api import allocate
from firmcore.search import tree
from firmcore.study import heartbeat
from oracle import Enumeration
from systems import thesis


class Listener(heartbeat.Heartbeat):
    """Keeps every interval that a beat could have shown."""

    def __init__(self, game):
        super().__init__()
        self.game, self.shown = game, []

    def emit(self, record):
        super().emit(record)
        if self._subject:
            self.shown.append((self._lower, self._upper))


@pytest.mark.parametrize("method", ["exact", "nucleolus", "river_nucleolus", "last_addition"])
def test_every_interval_shown_holds_the_true_value(method, caplog, monkeypatch):
    game, truth = thesis(8), Enumeration(thesis(8))
    listener = Listener(game)
    caplog.set_level(logging.INFO, "firmcore")
    monkeypatch.setattr(tree, "_LOG_EVERY_S", -1)
    monkeypatch.setattr(logging.getLogger("firmcore"), "handlers", [listener])
    least = truth.advantages(allocate(game, method).shares_mw).min()
    assert all(lower - 1e-4 <= least <= upper + 1e-4 for lower, upper in listener.shown)
    assert listener.shown[0] != listener.shown[-1]
    if method in ("exact", "nucleolus"):
        assert listener.shown[-1] == approx((truth.delta, truth.delta), abs=1e-4)
        assert listener.line("a/exact", 75).startswith(
            f"firmcore: a/exact: running for 0:01:15, delta proved in [{truth.delta:.3f}"[:-1]
        )


def test_it_beats_ever_more_slowly_and_stops_with_the_job(capfd, monkeypatch):
    monkeypatch.setattr(heartbeat, "FIRST_S", 0.002)
    with heartbeat.Heartbeat().beating("a/check"):
        time.sleep(0.5)
    time.sleep(0.05)
    assert 3 <= capfd.readouterr().err.count("firmcore: a/check: running for 0:00:0") <= 30
    time.sleep(0.2)
    assert not capfd.readouterr().err
