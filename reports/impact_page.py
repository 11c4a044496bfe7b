"""An impact as a page to print and sign, and as a section of the validation report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from html import escape

import numpy as np

from ..geometry.arrays import corners, inside
from ..geometry.shapes import Shapes
from ..model.dataset import Dataset
from ..model.table import Table
from ..rules.calls.agencies import ESN, SERVICES, agency_names, providers, service_title
from ..rules.calls.effects import LOCATION
from ..rules.calls.impact import Impact
from ..rules.calls.in_force import in_force
from ..rules.calls.same_calls import State
from .impact_summary import Group, groups, verdict
from .markup import OPEN_UP_TO, Html, filled_page, html_table, paragraphs
from .overview_map import draw_map

_LEAST_VIEW = 400.0  # Metres around the changes.
_MOST_GROUPS = 200
_MOST_ROWS = 5000  # On the whole page; the layer holds them all.
_LISTS_HEAD = (
    '<h2>Each address and road side</h2><p class="quiet">A road side is one side of a stretch of '
    "road, and is listed if any part of it changes. Its range of house numbers places the calls "
    "from addresses that have no point of their own on the map.</p>"
)


def render_impact(impact: Impact, compared: str) -> str:
    """`compared` says what was held against what."""
    data = impact.after.data
    found = groups(impact)
    addresses, sides = impact.compared
    scope = f"{compared}. Tried: {addresses:,} addresses and {sides:,} road sides."
    heading = (_county(data), data.standard.title, data.options.today.isoformat())
    return filled_page(
        "impact.html",
        subtitle=escape(" · ".join(filter(None, heading))),
        state="" if impact.harms else "changed" if found else "ready",
        verdict=escape(verdict(impact)),
        remarks=paragraphs((scope, *impact.notes)),
        summary=_summary(found),
        map=_map(impact),
        signatures=_signatures(impact),
        lists=_LISTS_HEAD * bool(found) + _lists(found, True),
    )


def _county(data: Dataset) -> str:
    """Whose page it is; nothing for a region, or where the field holds a code."""
    addresses = data.get("addresses")
    counts = Counter(addresses.keys("county").tolist() if addresses else ())
    name, count = next(iter(counts.most_common(1)), ("", 0))
    return name if count > 0.9 * sum(counts.values()) and not name.isdigit() else ""


def impact_section(impact: Impact) -> str:
    found = groups(impact)
    notes = "".join(f'<p class="quiet">{escape(note)}</p>' for note in impact.notes)
    return (
        "<h2>Impact on calls since the previous delivery</h2>"
        f'<p class="{"error" * impact.harms}"><b>{escape(verdict(impact))}</b></p>'
        f"{_lists(found, False)}{notes}"
    )


def _summary(found: list[Group]) -> str:
    items = "".join(
        f'<li class="{"error" * group.is_grave}">{escape(group.sentence)}</li>'
        for group in found[:_MOST_GROUPS]
    )
    return f"<h2>What changes</h2><ul>{items}</ul>" if items else ""


def _lists(found: list[Group], to_print: bool) -> str:
    parts, room = [], _MOST_ROWS
    for group in found[:_MOST_GROUPS]:
        shown = sorted(group.effects.take(slice(room)), key=lambda e: _street_first(e.address))
        room = max(room - len(shown), OPEN_UP_TO)
        rows = (
            [
                effect.address + f" ({effect.side} side)" * bool(effect.side),
                effect.before or "nobody",
                effect.after or ("not found" if effect.service == LOCATION else "nobody"),
                effect.feature_id,
            ]
            for effect in shown
        )
        more = len(group.effects) - len(shown)
        is_open = to_print or (group.is_grave and len(shown) <= OPEN_UP_TO)
        parts.append(
            f'<details{" open" * is_open}><summary class="{"error" * group.is_grave}">'
            f"{escape(group.sentence)}</summary>"
            + html_table(
                ["Road side" if shown[0].side else "Address", "Before", "After", "Id"],
                rows,
                "calls",
            )
            + f"<p>{more:,} more are in the impact layer.</p>" * bool(more)
            + "</details>"
        )
    if rest := sum(len(group.effects) for group in found[_MOST_GROUPS:]):
        parts.append(f"<p>{rest:,} changes of other kinds are in the impact layer.</p>")
    return "\n".join(parts)


def _street_first(address: str) -> tuple[str, int, str]:
    number, _, street = address.partition(" ")
    return (street, len(number), number) if number[:1].isdigit() else (address, 0, "")


def _signatures(impact: Impact) -> str:
    """A line for each agency that gains or loses ground, by service."""
    agencies: list[tuple[str, str]] = []
    texts: dict[str, set[str]] = {service: set() for service in SERVICES}
    for effect in (group[0] for group in impact.groups):
        texts.setdefault(effect.service, set()).update((effect.before, effect.after))
    for service in (service for service in texts if service not in (LOCATION, ESN)):
        states = (impact.before, impact.after)
        names = {name for data, day in states for name in agency_names(data, service, day)}
        # Where polygons overlap, a text has several names.
        listed = f" or {' or '.join(texts[service])} or ".replace(" and ", " or ")
        agencies += [
            (service_title(service), name)
            for name in sorted(names)
            if f" or {name.replace(' and ', ' or ')} or " in listed
        ]
    blank = Html("&nbsp;")
    rows = [[*agency, blank, blank, blank] for agency in (*agencies, ("9-1-1", "Coordinator"))]
    return html_table(["Service", "Agency", "Name", "Signature", "Date"], rows, "sign")


def _map(impact: Impact) -> str:
    if not impact.effects:
        return ""
    xy, grave, is_address = impact.effects.xy, impact.effects.is_grave, impact.effects.is_address
    low, high = _bounds(xy, impact.before.data)
    half = np.maximum((high - low) * 0.65, _LEAST_VIEW)
    half = np.maximum(half, half[::-1] * (1.4, 0.45))
    view = (low + high) / 2 + np.array([-half, half])

    def within(table: Table, state: State) -> Shapes:
        boxes = table.shapes.boxes
        seen = (boxes[:, :2] <= view[1] + half).all(axis=1) & (boxes[:, 2:] >= view[0] - half).all(
            axis=1
        )
        return table.shapes.only(seen & in_force(table, state.day))

    backdrop = {}
    if roads := impact.after.data.get("roads"):
        backdrop["roads"] = within(roads, impact.after)
    services = {group[0].service for group in impact.groups}
    for name, state in (("before", impact.before), ("after", impact.after)):
        for number, table in enumerate(_tables(state, services)):
            backdrop[f"{name} layer-{number}"] = within(table, state)
    dots = {"side": xy[~is_address & ~grave], "moved": xy[is_address & ~grave], "error": xy[grave]}
    legend = (
        '<span class="error">● loses a service or is not found</span> '
        '<span class="moved">● address that changes</span> '
        '<span class="side">● road side that changes</span> '
        '<span class="before">╌ boundary before</span> <span>━ boundary after</span>'
    )
    drawn = draw_map(backdrop, dots, "Map of the changes", view)
    return f'<h2>Where</h2>{drawn}<p class="legend">{legend}</p>'


def _bounds(xy: np.ndarray, earlier: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Without a point that was dragged far away, which would shrink the county to a dot."""
    known = np.concatenate([table.shapes.xy for table in earlier.tables])
    low, high = corners(known)
    margin = np.maximum((high - low) / 2, _LEAST_VIEW)
    near = inside(xy, low - margin, high + margin)
    return corners(xy.compress(near, 0) if near.any() else xy)


def _tables(state: State, services: set[str]) -> Iterator[Table]:
    keys = {p.key for name, ways in providers(state.data).items() if name in services for p in ways}
    return (table for table in state.data.tables if table.key in keys)
