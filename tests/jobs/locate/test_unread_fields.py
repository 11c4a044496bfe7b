"""The fields that are not read for a call must play no part in its answer."""

from ng911_toolkit.cli import main
from ng911_toolkit.jobs.locate.calls import Located, load_for_calls
from ng911_toolkit.jobs.locate.results import as_json
from ng911_toolkit.layers.files import open_files
from ng911_toolkit.layers.loading.dataset import load_dataset
from ng911_toolkit.model.column import Column
from ng911_toolkit.model.options import Options
from ng911_toolkit.model.progress import SILENT
from ng911_toolkit.rules.calls.answers import answer_lines


def test_the_answers_are_those_of_the_whole_data(tmp_path):
    path = tmp_path / "county.gpkg"
    main(["sample", str(path), "--roads", "400"])
    whole = load_dataset(open_files([path]))
    narrow = load_for_calls(open_files([path]), Options(), SILENT)
    assert narrow["addresses"].column("label").blank().all()
    labels = filter(None, whole["addresses"].column("label").tolist())
    lines = [*labels, "Main & 3rd", "Deer & I-70", "99999 Main St", "1 Nowhere"]

    def answers(data):
        found = answer_lines(data, Column.of(lines), data.options.today)
        return as_json(Located(found, lines, None, ()))

    assert answers(narrow) == answers(whole)
