from types import SimpleNamespace

import numpy as np
import pytest

from ng911_toolkit.model.column import Column
from ng911_toolkit.model.row_by_row import row_by_row


class Rows(list):
    key = "roads"


def lengths(data, names, beside=(), fids=None):
    """The length of each name, and the rows for which it was worked out."""
    table, worked = Rows(names), []
    table.data, table.fids = data, np.array(fids or range(len(names)))

    def work(rows):
        worked.extend(rows.tolist())
        return [np.array([len(names[row]) for row in rows])]

    (found,) = row_by_row(table, "length", [Column.of(names)], work, beside)
    return found.tolist(), worked


@pytest.mark.parametrize(
    ("after", "redone"),
    [
        (["ELM", "MAIN", "ELM"], []),
        (["WALNUT", "MAIN", "WALNUT"], [0, 2]),  # The same codes, for other values.
        (["MAIN", "MAIN", "ELM"], [0]),  # Other codes, for the same values.
        (["ELM", "MAIN", "ELM", "CEDAR"], [3]),
        (["MAIN", "ELM"], [0, 1]),
    ],
)
def test_only_rows_that_differ_are_redone(after, redone):
    data = SimpleNamespace(memo={})
    lengths(data, ["ELM", "MAIN", "ELM"])
    assert lengths(data, after) == ([len(name) for name in after], redone)


@pytest.mark.parametrize(
    ("fids", "after", "redone"),
    [
        ([2, 3, 4], ["MAIN", "OAK", "CEDAR"], []),
        ([1, 3, 4], ["ELM", "OAK", "CEDAR"], []),
        ([1, 3, 4], ["ELM", "WALNUT", "CEDAR"], [1]),
        ([1, 2, 9, 3, 4], ["ELM", "MAIN", "FIR", "OAK", "CEDAR"], [2]),
        ([7, 8], ["FIR", "MAIN"], [0, 1]),
    ],
)
def test_rows_keep_their_results_when_another_is_deleted_or_comes_back(fids, after, redone):
    data = SimpleNamespace(memo={})
    lengths(data, ["ELM", "MAIN", "OAK", "CEDAR"], fids=[1, 2, 3, 4])
    assert lengths(data, after, fids=fids) == ([len(name) for name in after], redone)


def test_every_row_is_redone_when_what_lies_beside_is_replaced():
    data = SimpleNamespace(memo={})
    lengths(data, ["ELM", "MAIN"], [object()])
    assert lengths(data, ["ELM", "MAIN"], [object()]) == ([3, 4], [0, 1])
