"""Typing in the locator bar never waits. QGIS ends one search before it starts the next, so each
keystroke here returns only if the work that is being held up runs elsewhere and can be dropped."""

import threading
import time

from qgis.core import QgsLocator, QgsLocatorContext

from ng911_toolkit.cancellation import checkpoint
from ng911_toolkit.ui.locate import live_data, locator
from ng911_toolkit.ui.locate.locator import CallFilter
from support.build import address
from support.desktop import wait_until
from support.desktop_review import add_layers

TEXT = "111 main st"
PATIENCE = 60


class HeldUp:
    """Makes a real function as slow as a huge county would, until it is let go."""

    def __init__(self, monkeypatch, module, name):
        self.go, self.threads, self.was_waited_out = threading.Event(), [], False
        self._function = getattr(module, name)
        monkeypatch.setattr(module, name, self)

    def __call__(self, *arguments):
        self.threads.append(threading.current_thread())
        end = time.monotonic() + PATIENCE
        while not (self.go.wait(0.01) or self.was_waited_out):
            self.was_waited_out = time.monotonic() > end
            checkpoint()
        return self._function(*arguments)


def test_typing_waits_neither_for_the_reading_nor_for_a_look_up(
    plugin, project, tmp_path, monkeypatch
):
    add_layers(tmp_path / "streets.gpkg", {"addresses": [address((5, 5), 111)]})
    reading = HeldUp(monkeypatch, live_data, "load_for_calls")
    looking = HeldUp(monkeypatch, locator, "locate_text")
    live, bar, titles = live_data.LiveData(plugin.host), QgsLocator(), []
    calls = CallFilter(lambda: (live.current(), None), None)
    bar.registerFilter(calls)
    bar.foundResult.connect(lambda result: titles.append(result.displayString))

    def type_to(end):
        bar.fetchResults(f"911 {TEXT[:end]}", QgsLocatorContext())

    try:
        for end in range(1, 6):
            type_to(end)
            wait_until(lambda: reading.threads, PATIENCE)
        reading.go.set()
        wait_until(lambda: looking.threads, PATIENCE)
        for count, end in enumerate(range(6, len(TEXT) + 1), 2):
            type_to(end)
            wait_until(lambda count=count: len(looking.threads) == count, PATIENCE)
        assert titles == []
        looking.go.set()
        wait_until(lambda: titles, PATIENCE)
    finally:
        reading.go.set()
        looking.go.set()
        bar.cancel()
        live.forget()
    assert titles == ["111 MAIN ST, ABILENE"]
    assert len(reading.threads) == 1
    assert not (reading.was_waited_out or looking.was_waited_out)
    assert threading.main_thread() not in (*reading.threads, *looking.threads)
