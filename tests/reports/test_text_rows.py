import csv
import random

from ng911_toolkit.cli import main
from ng911_toolkit.model.column import Column
from ng911_toolkit.reports.spreadsheet import write_columns, write_table
from ng911_toolkit.resources import version

PIECES = ["", "1", "04", ",", " ", "-", "=", '"', "\n", "\0", "MAY", "a", " PM", "E5", "Ñ", "ST"]


def test_columns_are_written_as_rows_would_be(tmp_path):
    rng = random.Random(1)
    texts = ["".join(rng.choices(PIECES, k=rng.randrange(5))) for _ in range(9000)]
    others = [rng.choice([None, 3, -2.5, 4.0, "x"]) for _ in texts]
    write_columns(str(tmp_path / "a.csv"), {"a,": Column.of(texts), "b": Column.of(others)}, ())
    write_table(tmp_path / "b.csv", ["a,", "b"], zip(texts, others))
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_a_report_names_the_version_that_made_it(tmp_path):
    data, report = str(tmp_path / "county.gpkg"), tmp_path / "report.csv"
    main(["sample", data, "--roads", "400"])
    main(["validate", data, "--report", str(report)])
    with report.open(encoding="utf-8-sig") as file:
        assert {row["toolkit_version"].strip() for row in csv.DictReader(file)} == {version()}
