import random

import pytest
from qgis.core import QgsFeature, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsVectorLayer

from ng911_toolkit.layers.output.write import write_layers
from ng911_toolkit.layers.project.qgis_values import make_field
from ng911_toolkit.sample.county import generate_county
from ng911_toolkit.validation import validate
from support.build import road
from support.desktop_review import Reviewer, add_layers, open_layer, place, set_value, streets
from support.postgis import running_server

VALUES = {
    "RoadCenterline": {
        "RD": ["MAIN", "main ", None],
        "L_F_ADD": [0, 1, 100, None],
        "R_T_ADD": [0, 998],
        "ESN_L": ["999", ""],
        "NGSEGID": ["RCL1", "NEW"],
        "SUBMIT": ["N", "Y"],
        "EXCEPTION": ["NOT EXCEPTION", "EXCEPTION BOTH"],
    },
    "AddressPoints": {"RD": ["MAIN", " OAK"], "HNO": [1, 202, None], "NGADDID": ["AP1", None]},
    "ESZ": {"ESN": ["999", None]},
}


def assert_as_a_full_run(user, story=()):
    user.settle()
    host, run = user.plugin.host, user.session.run
    _, full = validate(host.sources(), host.options())
    assert not user.session.out_of_date, user.session.problem
    assert run.result.findings == full.findings, story
    assert run.result.outcomes == full.outcomes, story
    listed = [f for group in user.list.listing.groups.values() for f in group.all]
    assert len(listed) == len(full.findings) and set(listed) == set(full.findings)
    drawn = {key: (marker["message"], marker["check_id"]) for key, marker in user.markers().items()}
    assert drawn == {f.key: (f.message, f.check_id) for f in full.findings}


def random_edit(dice, layer):
    kinds = ["value"] * 4 + ["move", "add", "delete", "undo", "undo", "redo", "rollback", "commit"]
    kind, stack = dice.choice(kinds), layer.undoStack()
    layer.startEditing()
    if kind in ("undo", "redo", "rollback", "commit"):
        acts = {"undo": stack.undo, "redo": stack.redo, "rollback": layer.rollBack}
        acts.get(kind, layer.commitChanges)()
        return kind
    fids = sorted(layer.allFeatureIds())
    feature = layer.getFeature(dice.choice(fids[:3] if dice.random() < 0.4 else fids))
    moved = feature.geometry()
    moved.translate(dice.choice([0, 2, 300]), dice.choice([0, 5]))
    layer.beginEditCommand(kind)
    if kind == "value":
        name, values = dice.choice(list(VALUES[layer.name()].items()))
        set_value(layer, feature.id(), name, dice.choice(values))
    elif kind == "move":
        layer.changeGeometry(feature.id(), moved)
    elif kind == "add":
        copy = QgsFeature(feature)
        copy.setGeometry(moved)
        if "fid" in layer.fields().names():
            copy["fid"] = None
        layer.addFeature(copy)
    elif len(fids) > 1:
        layer.deleteFeature(feature.id())
    layer.endEditCommand()
    return kind


def open_county(project, folder, storage):
    county = generate_county(faults=True)
    wanted = [layer for layer in county.layers if layer.name in (*VALUES, "AuthoritativeBoundary")]
    path = folder / ("shapes" if storage == "shapefile" else "county.gpkg")
    write_layers(path, wanted)
    layers = {layer.name: open_layer(path, layer.name) for layer in wanted}
    if storage == "memory":
        copies = {name: layer.materialize(QgsFeatureRequest()) for name, layer in layers.items()}
        project.removeAllMapLayers()
        return {name: project.addMapLayer(layer) for name, layer in copies.items()}
    return layers


@pytest.mark.parametrize(("storage", "seed"), [("geopackage", 1), ("shapefile", 2), ("memory", 3)])
def test_random_edits_end_where_a_full_run_does(plugin, project, tmp_path, storage, seed, rounds=4):
    layers = open_county(project, tmp_path, storage)
    user, dice, story = Reviewer(plugin, layers, only=frozenset()), random.Random(seed), []
    user.trigger("validate")
    for _ in range(rounds):
        name = dice.choice([*VALUES, "RoadCenterline", "AddressPoints"])
        for _ in range(dice.randint(1, 6)):
            story.append((name, random_edit(dice, layers[name])))
        user.settle()
    assert_as_a_full_run(user, story)
    for layer in layers.values():
        layer.rollBack()


def test_an_edit_changes_only_its_own_rows_and_markers(user):
    before = {key: marker.id() for key, marker in user.markers().items()}
    current = user.click("range-overlap", "R1")
    overlaps = user.list.listing.of_check("range-overlap")[0]
    set_value(user.layers["addresses"], 3, "RD", "MAIN  ")
    user.settle()
    assert user.listed("value-whitespace") == ["A1", "A2", "A3"]
    assert user.list.selected() == [current]
    assert user.session.run.result.outcomes["range-overlap"].findings[0] is overlaps.all[0]
    assert before.items() < {key: marker.id() for key, marker in user.markers().items()}.items()


def test_switched_off_it_says_that_the_list_is_out_of_date(user):
    user.trigger("live")
    set_value(user.layers["addresses"], 1, "RD", "MAIN")
    user.settle()
    assert user.listed("value-whitespace") == ["A1", "A2"]
    assert "validate again" in user.dock.verdict.state.text()
    user.trigger("live")
    assert user.listed("value-whitespace") == ["A2"]


def test_saving_gives_a_new_feature_its_lasting_number(user):
    points = user.layers["addresses"]
    points.startEditing()
    new = points.getFeature(1)
    new["fid"], new["NGADDID"] = None, "O'9"
    points.addFeature(new)
    user.settle()
    assert user.click("value-whitespace", "O'9").source_fid < 0
    user.trigger("live")
    points.commitChanges()
    user.bench.in_table.trigger()
    assert points.selectedFeatureIds() == [4]
    user.trigger("live")
    assert user.list.current().source_fid == 4


def test_fields_filters_names_and_layers(user, project, tmp_path):
    roads, points = user.layers["roads"], user.layers["addresses"]
    points.setSubsetString("HNO > 100")
    assert_as_a_full_run(user)
    assert user.listed("value-whitespace") == ["A1"]
    set_value(points, 1, "HNO", 5)
    assert_as_a_full_run(user)
    roads.startEditing()
    roads.deleteAttribute(roads.fields().indexOf("L_F_ADD"))
    assert_as_a_full_run(user)
    assert user.listed("range-overlap") == []
    roads.undoStack().undo()
    roads.addAttribute(make_field("EXTRA", "text"))
    assert_as_a_full_run(user)
    roads.commitChanges()
    points.setName("Houses")
    assert_as_a_full_run(user)
    add_layers(tmp_path / "more.gpkg", {"esz": streets()["boundary"] * 2})
    assert_as_a_full_run(user)
    assert user.markers("finding_areas")


def test_undo_in_a_transaction_group_takes_other_layers_edits_along(plugin, project, tmp_path):
    names = [layer.name() for layer in add_layers(tmp_path / "county.gpkg").values()]
    project.clear()
    with running_server() as server:
        server.load(tmp_path / "county.gpkg", {})
        project.setAutoTransaction(True)
        layers = [QgsVectorLayer(server.uri(name), name, "postgres") for name in names]
        roads, points, _ = map(project.addMapLayer, layers)
        user = Reviewer(plugin, layers)
        user.trigger("validate")
        set_value(roads, 2, "L_F_ADD", 201)
        set_value(points, 1, "RD", "MAIN")
        user.settle()
        assert user.listed("range-overlap") + user.listed("value-whitespace") == ["A2"]
        roads.undoStack().undo()
        assert_as_a_full_run(user)
        assert user.listed("range-overlap") + user.listed("value-whitespace") == ["R1", "A1", "A2"]
        roads.rollBack()
        user.settle()
        project.clear()


def test_edits_to_a_layer_with_no_role_start_nothing(user, project):
    notes = project.addMapLayer(QgsVectorLayer("Point", "Notes", "memory"))
    user.settle()
    notes.startEditing()
    notes.addFeature(QgsFeature())
    assert not user.session.out_of_date


def with_virtual_name(user, expression):
    points = user.layers["addresses"]
    points.startEditing()
    points.deleteAttribute(points.fields().indexOf("RD"))
    assert points.commitChanges()
    points.addExpressionField(expression, make_field("RD", "text"))
    user.settle()
    assert user.listed("value-whitespace") == []
    return points


def test_a_virtual_fields_new_expression(user):
    points = with_virtual_name(user, "'MAIN'")
    points.updateExpressionField(points.fields().indexOf("RD"), "'MAIN '")
    points.triggerRepaint()  # As the layer's properties do.
    assert_as_a_full_run(user)
    assert user.listed("value-whitespace") == ["A1", "A2", "A3"]


@pytest.mark.parametrize(
    ("expression", "role"),
    [
        ("attribute(get_feature('RoadCenterline', 'NGSEGID', 'R1'), 'NOTES')", "roads"),
        ("aggregate('RoadCenterline', 'concatenate', NOTES)", "roads"),
        ("array_first(overlay_nearest('RoadCenterline', NOTES, NGSEGID = 'R1'))", "roads"),
        ("maximum(NOTES)", "addresses"),
    ],
)
def test_a_virtual_field_that_reads_other_features(user, expression, role):
    with_virtual_name(user, expression)
    set_value(user.layers[role], 1, "NOTES", "MAIN ")
    assert_as_a_full_run(user)
    assert {"A1", "A2", "A3"} <= set(user.listed("value-whitespace"))


def test_another_encoding(plugin, tmp_path):
    rows = streets()
    rows["addresses"][0]["street_name"] = "PEÑA "
    layers = add_layers(tmp_path / "shapes", rows)
    user = Reviewer(plugin, layers)
    user.trigger("validate")
    layers["addresses"].setProviderEncoding("latin1")
    assert_as_a_full_run(user)
    assert "PEÑA " not in [finding.value for finding in user.session.run.result.findings]


def test_the_user_stays_on_a_finding_that_is_altered_or_comes_back(user):
    roads = user.layers["roads"]
    first = user.click("range-overlap", "R1")
    set_value(roads, 2, "L_F_ADD", 171)
    user.settle()
    assert user.list.current().key != first.key
    assert "171" in user.explanation()
    set_value(roads, 2, "L_F_ADD", 201)
    user.settle()
    assert "gone from the list" in user.explanation()
    set_value(user.layers["addresses"], 1, "RD", "MAIN")
    user.settle()
    assert "gone from the list" in user.explanation()
    roads.rollBack()
    user.settle()
    assert user.list.selected() == [first]
    assert user.bench.accept.isEnabled() and "gone" not in user.explanation()


def test_a_mended_finding_gives_no_way_to_one_that_was_there_before(plugin, tmp_path):
    layers = add_layers(tmp_path / "county.gpkg", {"roads": [road([(0, 0), (100, 0)])]})
    user, roads = Reviewer(plugin, layers), layers["roads"]
    user.trigger("validate")
    assert user.listed("road-dangle") == ["R1", "R1"]
    end = user.click("road-dangle", "R1")
    onward = QgsFeature(roads.fields())
    onward.setGeometry(QgsGeometry.fromPolylineXY([QgsPointXY(end.x, end.y), place(50, 900)]))
    roads.startEditing()
    roads.addFeature(onward)
    user.settle()
    assert user.listed("road-dangle").count("R1") == 1
    assert user.list.selected() == [] and "gone from the list" in user.explanation()
