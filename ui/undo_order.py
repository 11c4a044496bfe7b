"""Ctrl+Z acts on the active layer, which the toolkit changes from one finding or tool to the
next. Until the user picks a layer, the key goes to the newest edit, wherever that is."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from itertools import count

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QEvent, QObject
from qgis.PyQt.QtGui import QKeySequence

from .connections import Connections

_ACTIONS = {"mActionUndo": False, "mActionRedo": True}  # Whether it goes forward.


class UndoOrder(QObject):
    """An event filter, for the main window and for any dock that can float."""

    def __init__(self, iface: QgisInterface, tell: Callable[[str], None]) -> None:
        super().__init__()
        self._iface, self._tell = iface, tell
        self._is_steering = False
        self._clock = count(1)
        self._indexes: dict[str, int] = {}
        # When a layer's stack last came to an index, going forward or back.
        self._times: dict[tuple[str, int, bool], int] = {}
        self._connections = Connections()
        self._connections.add(iface, "currentLayerChanged", self._stop_steering)
        self._connections.add(QgsProject.instance(), "layersAdded", self._watch)
        self._watch(QgsProject.instance().mapLayers().values())
        iface.mainWindow().installEventFilter(self)

    def close(self) -> None:
        self._is_steering = False
        self._connections.clear()
        self._iface.mainWindow().removeEventFilter(self)

    def activate(self, layer: QgsMapLayer) -> None:
        self._iface.setActiveLayer(layer)
        self._is_steering = True

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        # It comes just before the shortcut fires, unless a text box has taken the key.
        if event.type() == QEvent.Type.ShortcutOverride and self._is_steering:
            held = event.modifiers()
            pressed = QKeySequence(event.key() | int(getattr(held, "value", held)))
            for action in self._iface.editMenu().actions():
                if action.objectName() in _ACTIONS and pressed in action.shortcuts():
                    self._turn_to_newest(_ACTIONS[action.objectName()])
        return False

    def _turn_to_newest(self, forward: bool) -> None:
        def time(layer: QgsMapLayer) -> int:
            stack = layer.undoStack()
            can = stack.canRedo() if forward else stack.canUndo()
            return self._times.get((layer.id(), stack.index(), not forward), 0) if can else 0

        layer = max(QgsProject.instance().mapLayers().values(), key=time, default=None)
        if layer is not None and time(layer) and layer is not self._iface.activeLayer():
            self.activate(layer)
            stack = layer.undoStack()
            verb, step = ("Redid", stack.redoText()) if forward else ("Undid", stack.undoText())
            self._tell(f"{verb} “{step}”. The active layer is now {layer.name()}.")

    def _stop_steering(self, *_: object) -> None:
        self._is_steering = False

    def _watch(self, layers: Iterable[QgsMapLayer]) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer):
                stack = layer.undoStack()
                self._indexes[layer.id()] = stack.index()
                self._connections.add(stack, "indexChanged", partial(self._moved, layer.id()))

    def _moved(self, layer_id: str, index: int) -> None:
        before, self._indexes[layer_id] = self._indexes[layer_id], index
        way, now = 1 if index > before else -1, next(self._clock)
        for passed in range(before + way, index + way, way):
            self._times[layer_id, passed, way > 0] = now
