import pytest

from ng911_toolkit.domains.loader import load_standard
from ng911_toolkit.helpers.range_shares import NO_HOUSES
from ng911_toolkit.jobs.aggregate.pieces import Road, RoadFields, cut


@pytest.mark.parametrize(
    ("whole", "halves"),
    [
        (("101", "199"), [(101, 149), (151, 199)]),
        (("N8701", "N8799"), [("N8701", "N8749"), ("N8751", "N8799")]),
        (("0101", "0199"), [("0101", "0149"), ("0151", "0199")]),
        (("01", "099"), [("01", "049"), ("051", "099")]),
        (("0001", "2999"), [("0001", "1499"), ("1501", "2999")]),
        (("14-01", "14-99"), [("14-01", "14-49"), ("14-51", "14-99")]),
        (("14-01", "15-99"), [("14-01", "15-99"), (0, 0)]),
    ],
)
def test_the_pieces_of_a_border_road_write_their_numbers_as_it_did(whole, halves):
    standard = load_standard("tennessee-7.3.4")
    fields = RoadFields(standard, standard.layer("roads"), {})
    road = Road(0, 0, dict(zip(("L_F_ADD", "L_T_ADD"), whole)), b"")
    cut(road, [0.5], (NO_HOUSES, NO_HOUSES), fields)
    assert [(piece.values["L_F_ADD"], piece.values["L_T_ADD"]) for piece in road.pieces] == halves
