"""ng911:locate and ng911:impact, and their results as styled layers for the menu."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsApplication,
    QgsCategorizedSymbolRenderer,
    QgsMarkerSymbol,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputString,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsRendererCategory,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..errors import InputError
from ..layers.tables.column_names import parse_columns
from ..model.options import TableChoice
from .base import Algorithm, Parameters, Results, feedback_progress
from .inputs import DatasetAlgorithm
from .outputs import filled_layer, make_fields, refuse_sink_over_inputs, write_sink

if TYPE_CHECKING:
    from ..jobs.locate.rows import Rows

_POINT = QgsWkbTypes.Type.Point
# Title, shape and Okabe-Ito colour, the gravest first.
_CHANGE_LOOKS = {
    "loses-service": ("Loses a service", "cross_fill", "#d55e00"),
    "not-found": ("Can no longer be found", "square", "#d55e00"),
    "two-polygons": ("In two polygons", "diamond", "#e69f00"),
    "readdressed": ("Renamed or renumbered", "triangle", "#cc79a7"),
    "moves": ("Changes hands", "circle", "#0072b2"),
    "range-only": ("Found only by a range", "triangle", "#56b4e9"),
    "gains-service": ("Gains a service", "circle", "#009e73"),
}
_MATCH_LOOKS = {
    "address": ("Address point", "circle", "#009e73"),
    "range": ("Road range", "triangle", "#0072b2"),
    "intersection": ("Intersection", "diamond", "#cc79a7"),
    "point": ("Coordinates", "square", "#56b4e9"),
}


def _style(layer: QgsVectorLayer, field: str, looks: Mapping[str, tuple[str, str, str]]) -> None:
    present, categories = layer.uniqueValues(layer.fields().indexOf(field)), []
    for place, (value, (title, shape, colour)) in enumerate(looks.items()):
        if value in present:
            look = {"name": shape, "color": colour, "size": "3.2", "outline_color": "white"}
            symbol = QgsMarkerSymbol.createSimple(look)
            symbol.symbolLayer(0).setRenderingPass(len(looks) - place)
            categories.append(QgsRendererCategory(value, symbol, title))
    renderer = QgsCategorizedSymbolRenderer(field, categories)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)
    layer.setDisplayExpression('"address"')


def style_impact(layer: QgsVectorLayer) -> None:
    _style(layer, "change", _CHANGE_LOOKS)


def style_matches(layer: QgsVectorLayer) -> None:
    _style(layer, "match", _MATCH_LOOKS)


def memory_layer(name: str, rows: Rows) -> QgsVectorLayer:
    """For the main thread to take over from a task, since many rows would freeze the desktop."""
    features = zip(rows.values(), rows.shapes())
    layer = filled_layer(name, make_fields(rows.fields), _POINT, rows.crs, features)
    layer.moveToThread(QgsApplication.instance().thread())
    return layer


class _CallAlgorithm(DatasetAlgorithm):
    group_name = "Calls"

    def add_shared(self, output: str) -> None:
        self.add_text("ON", "On this day, as 2027-01-31 (today when empty)")
        self.add_standard()
        self.add_files("MAPPING", advanced=True)
        points = QgsProcessing.SourceType.TypeVectorPoint
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", output, points))

    def day(self, parameters: Parameters, context: QgsProcessingContext) -> date | None:
        from ..jobs.locate.calls import parse_day

        return parse_day(self.text(parameters, "ON", context))

    def write(
        self,
        parameters: Parameters,
        context: QgsProcessingContext,
        rows: Rows,
        inputs: Iterable[str],
        style: Callable[[QgsVectorLayer], None],
    ) -> str | None:
        refuse_sink_over_inputs(self, parameters, "OUTPUT", context, list(inputs))
        layout = (make_fields(rows.fields), _POINT, rows.crs, zip(rows.values(), rows.shapes()))
        return write_sink(self, parameters, "OUTPUT", context, *layout, style)


class Locate(_CallAlgorithm):
    algorithm_name = "locate"
    title = "Locate a list of addresses"
    help = (
        "Finds each address, intersection or pair of coordinates of a CSV file or workbook in your "
        "data, and gives its PSAP, law, fire and EMS agencies and its ESN. Only the address is "
        "read: names and telephone numbers are left behind, and each result has its row's number. "
        "This previews your data. It is not the state's router."
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_dataset()
        self.add_file("TABLE", "List of addresses")
        self.add_text("ADDRESS", "Or one address")
        title = "Columns of the list, one ROLE=NAME a line (found by their names when empty)"
        self.add_text("COLUMNS", title, advanced=True, lines=True)
        self.add_shared("Located")
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "SPREADSHEET", "Spreadsheet", "Excel (*.xlsx);;CSV (*.csv)", None, True, False
            )
        )
        self.add_numbers(FOUND="Found", AMBIGUOUS="Ambiguous", NOT_FOUND="Missed")

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Results:
        from ..jobs.locate import calls, results
        from ..jobs.locate.rows import write_rows

        path, address = (self.text(parameters, name, context) for name in ("TABLE", "ADDRESS"))
        if bool(path) == bool(address):
            raise InputError("Give either a list of addresses or one address.")
        chosen = self.text(parameters, "COLUMNS", context).replace(";", "\n").splitlines()
        columns = parse_columns(chosen)
        day, progress = self.day(parameters, context), feedback_progress(feedback)
        sources, options = self.sources(parameters, context), self.options(parameters, context)
        if path:
            choice = TableChoice(path, columns)
            located = calls.locate_table(sources, options, choice, day, progress.part(0.0, 0.8))
        else:
            data = calls.load_for_calls(sources, options, progress.part(0.0, 0.8))
            located = calls.locate_text(data, address, day)
        for line in results.as_lines(located):
            feedback.pushInfo(line)
        rows, inputs = results.result_rows(located), [path, *(s.header.path for s in sources)]
        output = self.write(parameters, context, rows, inputs, style_matches)
        if sheet := self.parameterAsFileOutput(parameters, "SPREADSHEET", context):
            write_rows(sheet, rows, inputs, progress.part(0.9, 1.0))
        counts = results.match_counts(located.answers)
        missed = {"AMBIGUOUS": counts["ambiguous"], "NOT_FOUND": counts["not-found"]}
        found = len(located.answers) - sum(missed.values())
        return {"OUTPUT": output, "SPREADSHEET": sheet or None, "FOUND": found, **missed}


class ShowImpact(_CallAlgorithm):
    algorithm_name = "impact"
    title = "Impact on calls"
    help = (
        "Lists the addresses and road sides that would go to another agency or ESN, lose a "
        "service, or no longer be found. Give the previous delivery, a future day, or both. To "
        "compare unsaved edits with the saved layers, use Impact in the NG911 Toolkit menu."
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_dataset()
        self.add_files("PREVIOUS")
        self.add_shared("Impact")
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "REPORT", "Page to sign off", "Web page (*.html)", None, True, False
            )
        )
        self.addOutput(QgsProcessingOutputString("SUMMARY", "Summary"))
        self.add_numbers(CHANGES="Rows of the layer")
        self.addOutput(QgsProcessingOutputBoolean("HARMS", "A service or an address is lost"))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Results:
        from ..jobs.locate import impacts
        from ..reports.impact_summary import impact_lines

        sources, options = self.sources(parameters, context), self.options(parameters, context)
        day, progress = self.day(parameters, context), feedback_progress(feedback)
        inputs = [*options.previous, *(source.header.path for source in sources)]
        if page := self.parameterAsFileOutput(parameters, "REPORT", context):
            impacts.require_page_name(page, inputs)
        compared = impacts.compare(sources, options, day, progress.part(0.0, 0.9))
        found, lines = compared.impact, impact_lines(compared.impact)
        for line in (*lines, *found.notes):
            feedback.pushInfo(line)
        rows = impacts.impact_rows(found)
        output = self.write(parameters, context, rows, [*inputs, *compared.inputs], style_impact)
        if page:
            impacts.write_page(page, compared)
        return {
            "OUTPUT": output,
            "REPORT": page or None,
            "SUMMARY": " ".join(lines),
            "CHANGES": len(found.effects),
            "HARMS": found.harms,
        }


def algorithms() -> list[Algorithm]:
    return [Locate(), ShowImpact()]
