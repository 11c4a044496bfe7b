import gc
import threading
import time

import pytest

from ng911_toolkit.cancellation import checkpoint
from ng911_toolkit.checks import runner
from ng911_toolkit.errors import Cancelled, InputError
from ng911_toolkit.model.collector import collector_paused
from ng911_toolkit.model.memo import derived
from ng911_toolkit.model.progress import SILENT, Progress
from ng911_toolkit.model.records import RowEdit
from ng911_toolkit.model.side_by_side import Job, side_by_side
from ng911_toolkit.sample.county import generate_county
from ng911_toolkit.validation import judge, validate
from support.build import dataset, road

PATIENCE = 30


def jobs(*works, may_move=True):
    return [Job(str(number), work, may_move) for number, work in enumerate(works)]


def meeting(*works):
    """Jobs that start only once both are under way."""
    both = threading.Barrier(2, timeout=PATIENCE)
    return jobs(*(lambda progress, work=work: (both.wait(), work(progress))[1] for work in works))


def until_cancelled(_progress):
    for _ in range(PATIENCE * 100):
        checkpoint()
        time.sleep(0.01)
    raise AssertionError("It was never told to stop.")


def helpers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("ng911")]


def test_results_keep_their_order_and_progress_stays_on_the_callers_thread():
    here, callers = threading.get_ident(), set()

    def note(*_):
        callers.add(threading.get_ident())

    def work(progress):
        progress.step(0.5)
        return threading.get_ident()

    first, last = side_by_side(meeting(work, work), Progress(note, note))
    assert first == here != last
    assert callers == {here}
    assert side_by_side(jobs(work, work, work, may_move=False), SILENT) == [here] * 3


def test_the_first_failure_in_order_is_raised_though_it_comes_later():
    def failing(name, delay):
        def work(_progress):
            time.sleep(delay)
            raise InputError(name)

        return work

    with pytest.raises(InputError, match="first"):
        side_by_side(meeting(failing("first", 0.05), failing("last", 0)), SILENT)
    with pytest.raises(InputError, match="last"):
        side_by_side(meeting(lambda _: None, failing("last", 0)), SILENT)


def test_cancel_stops_the_other_thread_too():
    reports = []
    progress = Progress(lambda *report: reports.append(report), lambda: len(reports) > 2)
    with pytest.raises(Cancelled):
        side_by_side(meeting(lambda _: None, until_cancelled), progress)
    assert not helpers()


def test_what_two_threads_want_is_worked_out_once_and_is_read_by_both():
    calls = []

    @derived
    def slow(roads):
        calls.append(roads.column("street_name")[0])
        time.sleep(0.05)
        return calls[-1]

    @derived
    def asker(roads, _number):
        return slow(roads)

    data = dataset(roads=[road([(0, 0), (100, 0)])])
    roads = data["roads"]
    side_by_side(meeting(lambda _: asker(roads, 1), lambda _: asker(roads, 2)), SILENT)
    assert len(calls) == 1
    edit = {int(roads.fids[0]): RowEdit({roads.field_name("street_name"): "NEW"})}
    after = data.with_records(roads.records.edited(edit))["roads"]
    assert asker(after, 1) == asker(after, 2) == "NEW"


def test_waiting_for_the_other_threads_result_can_be_cancelled():
    data, begun = dataset(roads=[road([(0, 0), (100, 0)])]), threading.Event()

    @derived
    def endless(_data):
        begun.set()
        until_cancelled(SILENT)

    def later(_progress):
        begun.wait(PATIENCE)
        looks = iter([False, False, True])
        with Progress(is_cancelled=looks.__next__).watching():
            endless(data)

    with pytest.raises(Cancelled):
        side_by_side(meeting(later, lambda _: endless(data)), SILENT)
    assert not helpers()


def test_two_threads_give_the_findings_of_one(engine, monkeypatch):
    sources = generate_county(1, 1, True).sources()
    data, alone = validate(sources)
    assert len(alone.findings) > 40
    monkeypatch.setattr(runner, "ROWS_FOR_TWO_THREADS", 0)
    threads, outcome = set(), runner._outcome
    monkeypatch.setattr(
        runner, "_outcome", lambda *args: threads.add(threading.get_ident()) or outcome(*args)
    )
    for _ in range(3):
        data.memo.clear()
        together = judge(data)
        assert list(together.outcomes.items()) == list(alone.outcomes.items())
        assert together.repairable == alone.repairable
    assert len(threads) > 1


def test_the_collector_is_left_as_it_was_found():
    with pytest.raises(Cancelled), collector_paused():
        with collector_paused():
            pass
        assert not gc.isenabled()
        raise Cancelled
    assert gc.isenabled()
