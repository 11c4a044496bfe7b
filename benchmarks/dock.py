"""From one edit to the redrawn dock and error layer, against Validate in the same window."""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from baselines import open_layer
from osgeo import ogr
from qgis.core import QgsApplication, QgsFeature, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop
from run import ROADS, county

from ng911_toolkit import classFactory
from ng911_toolkit.layers.files import open_files

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.desktop import Interface, action

REPEATS = 5
NUMBERS = {"AddressPoints": "HNO", "RoadCenterline": "L_T_ADD"}
# Two checks then have a finding on nearly every address.
DAMAGE = "UPDATE AddressPoints SET STATE = NULL, ESN = '999'"


def renumber(layer, fid):
    layer.changeAttributeValue(fid, layer.fields().indexOf(NUMBERS[layer.name()]), 9)


def move(layer, fid):
    layer.translateFeature(fid, 5, 5)


def add(layer, fid):
    feature = QgsFeature(layer.getFeature(fid))
    feature["fid"] = None
    layer.addFeature(feature)


def delete(layer, fid):
    layer.deleteFeature(fid)


def settle(plugin):
    """Asleep until an event comes, as the desktop is. Polling would take the interpreter lock."""
    while plugin.host.tasks.busy or plugin.review.busy:
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    QCoreApplication.processEvents()


def seconds(plugin, act, *arguments):
    started = time.perf_counter()
    act(*arguments)
    settle(plugin)
    return time.perf_counter() - started


def measure(plugin, path):
    project, session = QgsProject.instance(), plugin.review.session
    names = [source.header.name for source in open_files([path])]
    layers = {name: project.addMapLayer(open_layer(path, name)) for name in names}

    def validate():
        plugin.review.session.layers.release()  # So that it draws them all, as the first does.
        return seconds(plugin, action(plugin, "validate").trigger)

    validate()
    print(f"With {len(session.run.result.findings):,} findings:")
    edits = [(name, edit) for name in NUMBERS for edit in (renumber, move, add, delete)]
    rounds = []
    for turn in range(REPEATS):  # In turn, so that a busy moment falls on all alike.
        rounds.append([validate()])
        for number, (name, edit) in enumerate(edits, 1):
            layers[name].startEditing()
            rounds[-1].append(seconds(plugin, edit, layers[name], 50 * number + turn))
        for name in NUMBERS:
            layers[name].rollBack()
        settle(plugin)
    whole, *rechecks = map(statistics.median, zip(*rounds))
    print(f"  Validate: {whole:.2f} s")
    for (name, edit), taken in zip(edits, rechecks):
        print(f"  {name}, {edit.__name__}: {taken:.2f} s, {taken / whole:.2f} of that")
    project.clear()


def main(folder, roads):
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=str(folder))
    app = QgsApplication([], True)
    app.initQgis()
    interface, path = Interface(), county(folder, roads)
    plugin = classFactory(interface)
    plugin.initGui()
    measure(plugin, path)
    ogr.Open(str(path), 1).ExecuteSQL(DAMAGE)
    measure(plugin, path)
    plugin.unload()
    interface.close()
    app.exitQgis()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else ROADS)
