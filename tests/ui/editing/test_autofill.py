import gc
from datetime import date, datetime

import numpy as np
import pytest
from qgis.core import QgsEditorWidgetSetup, QgsFeature, QgsFieldConstraints, QgsGeometry, QgsPointXY
from qgis.gui import QgsAttributeForm
from qgis.PyQt.QtWidgets import QComboBox

from ng911_toolkit.layers.project.edit_buffer import undo_step
from ng911_toolkit.layers.project.id_marks import read_marks
from ng911_toolkit.model.options import IGNORE, LayerMapping, Options
from support.build import ORIGIN, address, area, box, dataset, road
from support.desktop import action, messages, settle
from support.editing import as_layers, content, use_transactions, values

OLD = datetime(2019, 3, 4)
LINE = [(0, 0), (100, 0)]
DATES = {"updated": OLD, "effective": OLD, "editor": "CLERK"}


def kansas():
    roads = [
        road(LINE, (1, 9), (2, 8), id=name, label="Main St", left_parity="O", **DATES)
        for name in ("9", "10")
    ]
    return dataset(roads=roads, addresses=[address((5, 5), 3, label="3 Main St", **DATES)])


def switch_on(plugin, data, path):
    layers = as_layers(data, path)
    action(plugin, "autofill").trigger()
    assert action(plugin, "autofill").isChecked(), messages(plugin)
    next(iter(layers.values())).startEditing()
    for layer in layers.values():
        layer.startEditing()
    return layers


def change(layer, fid, /, **new):
    with undo_step(layer, "Change"):
        for name, value in new.items():
            layer.changeAttributeValue(fid, layer.fields().indexOf(name), value)


def paste(layer, feature, **new):
    copy = QgsFeature(feature)
    for name, value in {"fid": None, "OBJECTID": None, **new}.items():
        if name in layer.fields().names():
            copy[name] = value
    with undo_step(layer, "Paste"):
        assert layer.addFeature(copy)


def point(x, y):
    return QgsPointXY(*(ORIGIN + np.array([x, y])))


def today(layer, name):
    return [moment.date() == date.today() for moment in values(layer, name)]


@pytest.fixture(params=["a.gpkg", "a.gdb", "shapefiles", "transaction.gpkg"])
def layers(request, plugin, project, tmp_path):
    use_transactions(project, request.param == "transaction.gpkg")
    found = switch_on(plugin, kansas(), tmp_path / request.param)
    assert bool(found["roads"].dataProvider().transaction()) == (
        request.param == "transaction.gpkg"
    )
    yield found
    found["roads"].rollBack()
    use_transactions(project, False)


def test_an_edit_and_its_stamps_are_one_step_and_undo_redo_and_rollback_stamp_nothing(layers):
    roads = layers["roads"]
    before, fid = content(roads), min(content(roads))
    change(roads, fid, RD="MCPHERSON", L_F_ADD=2, L_T_ADD=8)
    assert values(roads, "LABEL", "PARITY_L", "UPDATEBY", "EFF_DATE", "NGSEGID") == [
        ("McPherson St", "E", "GIS OFFICE", OLD, "9"),
        ("Main St", "O", "CLERK", OLD, "10"),
    ]
    assert today(roads, "L_UPDATE") == [True, False]
    stamped, stack = content(roads), roads.undoStack()
    assert (stack.count(), stack.undoText()) == (1, "Change")
    stack.undo()
    assert content(roads) == before
    stack.redo()
    assert (content(roads), stack.count()) == (stamped, 1)
    roads.rollBack()
    assert content(roads) == before


@pytest.mark.filterwarnings("ignore:QgsVectorLayer.splitFeatures")
def test_pasted_and_split_features_get_new_ids_and_saving_changes_nothing(layers):
    roads = layers["roads"]
    original = next(roads.getFeatures())
    paste(roads, original)
    roads.undoStack().undo()
    paste(roads, original)
    paste(roads, original, NGSEGID="RCL-77", EFF_DATE=None)
    roads.selectByIds([original.id()])
    with undo_step(roads, "Split"):
        roads.splitFeatures([point(50, -9), point(50, 9)])
    assert values(roads, "NGSEGID") == ["9", "10", "12", "RCL-77", "78"]
    assert today(roads, "EFF_DATE") == [False, False, False, True, False]
    assert roads.undoStack().count() == 3
    unsaved = sorted(values(roads, "NGSEGID", "LABEL"))
    assert roads.commitChanges(False)
    assert sorted(values(roads, "NGSEGID", "LABEL")) == unsaved
    assert not roads.isModified() or roads.dataProvider().transaction()
    change(roads, original.id(), RD="ELM")
    assert values(roads, "LABEL")[0] == "Elm St"


def test_a_destroyed_command_leaves_nothing(layers):
    roads = layers["roads"]
    fid = min(content(roads))
    change(roads, fid, RD="ELM")
    before = content(roads)
    roads.beginEditCommand("Abandoned")
    roads.changeAttributeValue(fid, roads.fields().indexOf("RD"), "OAK")
    roads.destroyEditCommand()
    assert (content(roads), roads.undoStack().count()) == (before, 1)
    change(roads, fid, RD="ASH", LABEL="The Avenue")
    assert values(roads, "LABEL")[0] == "The Avenue"


def test_a_script_without_edit_commands(layers):
    addresses = layers["addresses"]
    before, fid = content(addresses), min(content(addresses))
    addresses.changeGeometry(fid, QgsGeometry.fromPointXY(point(10.5, 5.5)))
    assert values(addresses, "USNGRID") == ["14SPJ0001020005"]
    stamped, stack = content(addresses), addresses.undoStack()
    stack.undo()
    assert content(addresses) == before
    stack.redo()
    assert content(addresses) == stamped
    stack.undo()
    addresses.changeAttributeValue(fid, addresses.fields().indexOf("HNO"), 5)
    assert values(addresses, "LABEL", "USNGRID") == [("5 Main St", None)]


def test_a_feature_deleted_and_added_in_one_step_keeps_its_id(plugin, tmp_path):
    roads = switch_on(plugin, kansas(), tmp_path / "a.gpkg")["roads"]
    feature = roads.getFeature(1)
    with undo_step(roads, "Merge"):
        roads.deleteFeature(1)
        roads.addFeature(feature)
    assert values(roads, "NGSEGID") == ["10", "9"]


def test_tennessee_dates_and_stacks(plugin, tmp_path):
    dates = dict.fromkeys(("created", "geometry_updated", "attributes_updated"), OLD)
    points = [
        address((5, 5), "3", id=f"HENRY_{n}", esn="001", label=label, **dates)
        for n, label in enumerate(("3", "3", "City Hall"), 8)
    ]
    roads = [road(LINE, id="HENRY_1", segment_id="SEG-1")]
    data = dataset("tennessee-7.3.4", addresses=points, roads=roads)
    layers = switch_on(plugin, data, tmp_path / "a.gpkg")
    addresses, roads = layers["addresses"], layers["roads"]
    with undo_step(addresses, "Move"):
        addresses.translateFeature(1, 20, 0)
    change(addresses, 2, STNUM="7")
    change(addresses, 3, STNUM="7")
    paste(addresses, addresses.getFeature(2))
    assert today(addresses, "GEODATE") == [True, False, False, True]
    assert today(addresses, "ATTDATE") == [False, True, True, True]
    assert today(addresses, "GPSDATE") == [False, False, False, True]
    assert values(addresses, "OIRID", "ADDR_ESN", "LABEL")[1:] == [
        ("HENRY_9", "7 MAIN ST 001", "7"),
        ("HENRY_10", "7 MAIN ST 001", "City Hall"),
        ("HENRY_11", "7 MAIN ST 001", "7"),
    ]

    copy = roads.getFeature(1)
    paste(roads, copy, NAME="HWY 54")
    copy.setGeometry(QgsGeometry.fromPolylineXY([point(0, 0), point(0, 50)]))
    paste(roads, copy)
    assert values(roads, "OIRID", "SEGID")[1:] == [("HENRY_2", "SEG-1"), ("HENRY_3", "SEG-2")]


def test_a_deleted_id_is_remembered_with_the_switch_off(plugin, project, tmp_path):
    roads = as_layers(kansas(), tmp_path / "a.gpkg")["roads"]
    roads.startEditing()
    change(roads, 1, RD="ELM")
    assert values(roads, "LABEL")[0] == "Main St"
    roads.deleteFeature(2)
    assert roads.commitChanges()
    assert read_marks(project) == {"roads.id": 10}


def test_switching_off_in_the_middle_of_a_command(plugin, tmp_path):
    roads = switch_on(plugin, kansas(), tmp_path / "a.gpkg")["roads"]
    with undo_step(roads, "Change"):
        roads.changeAttributeValue(1, roads.fields().indexOf("RD"), "ELM")
        action(plugin, "autofill").trigger()
        gc.collect()
    assert roads.undoStack().canUndo()
    assert values(roads, "RD", "LABEL")[0] == ("ELM", "Main St")


def test_no_data(plugin):
    action(plugin, "autofill").trigger()
    assert not action(plugin, "autofill").isChecked()
    assert messages(plugin)


def form_state(layer):
    indexes = range(layer.fields().count())
    setups = map(layer.editorWidgetSetup, indexes)
    return [(s.type(), s.config()) for s in setups], [
        int(layer.fieldConstraints(i)) for i in indexes
    ]


@pytest.mark.parametrize("name", ["a.gpkg", "shapefiles"])
def test_forms(plugin, tmp_path, name):
    data = dataset(roads=[road(LINE, post_type="STREEET", status="OPEN"), road(LINE)])
    roads = as_layers(data, tmp_path / name)["roads"]
    index, fids = roads.fields().indexOf, sorted(content(roads))
    roads.setEditorWidgetSetup(index("ONEWAY"), QgsEditorWidgetSetup("Hidden", {}))
    before = form_state(roads)
    action(plugin, "autofill").trigger()
    assert roads.editorWidgetSetup(index("ONEWAY")).type() == "Hidden"
    assert roads.fieldConstraints(index("RD")) & QgsFieldConstraints.Constraint.ConstraintNotNull
    assert not roads.fieldConstraints(index("NOTES"))

    change(roads, fids[1], STS="ODD")
    settle(plugin)
    for fid, stray in zip(fids, ("STREEET", "ODD")):
        form = QgsAttributeForm(roads, roads.getFeature(fid))
        assert form.findChild(QComboBox, "STS").currentText() == f"{stray} (not in the list)"
        status = form.findChild(QComboBox, "STATUS")
        status.setCurrentIndex(status.findText("CLOSED"))
        assert form.save()  # Although mandatory fields are blank.
        form.deleteLater()
    assert values(roads, "STS", "STATUS", "PRD") == [
        ("STREEET", "CLOSED", None),
        ("ODD", "CLOSED", None),
    ]
    action(plugin, "autofill").trigger()
    assert form_state(roads) == before


def test_the_switch_and_the_forms_come_back_with_the_project(plugin, project, tmp_path):
    before = form_state(as_layers(kansas(), tmp_path / "shapefiles")["roads"])
    action(plugin, "autofill").trigger()
    project.write(str(tmp_path / "county.qgs"))
    project.clear()
    assert not action(plugin, "autofill").isChecked()
    project.read(str(tmp_path / "county.qgs"))
    settle(plugin)
    (roads,) = project.mapLayersByName("RoadCenterline")
    change(roads, 0, RD="ELM")
    assert values(roads, "LABEL")[0] == "Elm St"
    action(plugin, "autofill").trigger()
    assert form_state(roads) == before


def test_an_edit_that_writes_every_field_as_algorithms_in_place_do(plugin, tmp_path):
    roads = switch_on(plugin, kansas(), tmp_path / "county.gpkg")["roads"]
    held = dict(zip(roads.fields().names(), roads.getFeature(1).attributes()))
    change(roads, 1, **{**held, "RD": "ELM", "UPDATEBY": "ASSESSOR"})
    assert values(roads, "LABEL", "UPDATEBY")[0] == ("Elm St", "ASSESSOR")
    assert today(roads, "L_UPDATE") == [True, False]


def test_a_change_of_settings_applies_to_layers_that_are_being_edited(plugin, tmp_path):
    layers = switch_on(plugin, kansas(), tmp_path / "county.gpkg")
    roads, addresses = layers["roads"], layers["addresses"]
    mapping = LayerMapping("roads", {"street_name": "RD", "post_type": "STS", "label": "NOTES"})
    plugin.host.save_options(
        Options("kansas-2.2", {addresses.id(): IGNORE}, mappings={roads.name(): mapping})
    )
    settle(plugin)
    change(roads, 1, RD="ELM")
    change(addresses, 1, RD="ELM")
    assert values(roads, "LABEL", "NOTES")[0] == ("Main St", "Elm St")
    assert values(addresses, "LABEL") == ["3 Main St"]


def test_a_new_service_polygon_has_its_own_layers_prefix(plugin, tmp_path):
    square = box(0, 0, 100, 100)
    fire = [area(square, id=f"FIRE{number}") for number in range(1, 30)]
    data = dataset(roads=[road(LINE)], esb_fire=fire, esb_law=[area(square, id="LAW1")])
    law = switch_on(plugin, data, tmp_path / "a.gpkg")["esb_law"]
    paste(law, law.getFeature(1), NGESBID=None)
    assert sorted(values(law, "NGESBID")) == ["LAW1", "LAW30"]
