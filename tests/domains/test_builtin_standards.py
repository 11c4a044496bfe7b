import json
import re

import pytest

from ng911_toolkit.checks.catalogue import all_checks
from ng911_toolkit.domains.head import RULES
from ng911_toolkit.domains.loader import STANDARDS, builtin_standards, load_standard, shared_list
from ng911_toolkit.domains.references import loose_ends
from ng911_toolkit.domains.roles import base_role

every_standard = pytest.mark.parametrize("standard", builtin_standards(), ids=lambda s: s.id)


def test_the_graded_checks_are_the_declared_ones():
    graded = {check for standard in builtin_standards() for check, _ in standard.grades}
    assert graded == set(all_checks())


@every_standard
def test_whatever_a_rule_names_exists(standard):
    own = json.loads((STANDARDS / standard.id / "standard.json").read_text(encoding="utf-8"))
    assert list(loose_ends(standard, own, builtin_standards())) == []


@every_standard
def test_every_field_has_a_title_and_can_hold_its_codes(standard):
    for field in (field for layer in standard.layers for field in layer.fields):
        listed = standard.lists.get(field.value_list, {})
        written = [codes[0] for codes in standard.codes.get(base_role(field.role), {}).values()]
        assert field.title
        assert not listed or set(written) <= set(listed), field.name
        assert not field.width or all(len(code) <= field.width for code in listed), field.name


def test_a_standards_additions_stay_out_of_the_shared_lists():
    assert "CLL" in load_standard("tennessee-7.3.4").lists["street_types"]
    assert "CLL" not in load_standard("kansas-2.2").lists["street_types"]
    assert "CLL" not in shared_list("street_types")


def test_the_manual_explains_every_rule():
    page = (STANDARDS.parents[1] / "docs" / "standard-json.md").read_text(encoding="utf-8")
    assert [rule for rule in RULES if f"`{rule}`" not in page] == []


def test_minnesota_has_the_fields_of_its_text_in_order(real_data):
    text = (real_data.parent / "standards" / "minnesota-1.1.1.txt").read_text(encoding="utf-8")
    printed = re.findall(r"Database Name\s+(\w+).*?Inclusion\s+(\w).*?Width\s+(\d*)", text, re.S)
    fields = load_standard("minnesota-1.1.1").layer("roads").fields
    assert [(f.name, f.need, str(f.width or "")) for f in fields] == printed
