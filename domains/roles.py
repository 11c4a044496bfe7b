"""The roles that code knows, with the words that users see for them.

A road has each of SIDED twice, as `left_esn` and `right_esn`; an address has it bare.
"""

from __future__ import annotations

LEFT, RIGHT = "left", "right"
SIDES = (LEFT, RIGHT)

LAYER_ROLES = {
    "roads": "Road centerlines",
    "addresses": "Address points",
    "boundary": "Authoritative boundary",
    "esz": "Emergency service zones",
    "esb": "Combined service boundaries",
    "esb_psap": "PSAP boundaries",
    "esb_law": "Law boundaries",
    "esb_fire": "Fire boundaries",
    "esb_ems": "EMS boundaries",
    "esb_other": "Other service boundaries",
    "aliases": "Road aliases",
    "municipalities": "Municipal boundaries",
    "communities": "Unincorporated communities",
    "neighborhoods": "Neighborhoods",
    "counties": "County boundaries",
    "states": "State boundaries",
    "districts": "Districts",
    "parcels": "Parcels",
}

# The layer that holds each service apart, by its field in a combined layer.
SERVICE_LAYERS = {"law": "esb_law", "fire": "esb_fire", "ems": "esb_ems"}

DATES_OF_CHANGE = ("updated", "attributes_updated", "geometry_updated")

# A road's other names. Each has a field ROLE_msag that says on which sides the MSAG has it.
ALTERNATE_NAMES = ("alias_1", "alias_2", "alias_3")

# In the order in which they are spoken.
STREET_PARTS = {
    "pre_modifier": "Street pre-modifier",
    "pre_direction": "Street pre-direction",
    "pre_type": "Street pre-type",
    "pre_separator": "Street pre-separator",
    "street_name": "Street name",
    "post_type": "Street type",
    "post_direction": "Street post-direction",
    "post_modifier": "Street post-modifier",
}

LEGACY_STREET_PARTS = {
    "legacy_pre_direction": "Legacy pre-direction",
    "legacy_street_name": "Legacy street name",
    "legacy_post_type": "Legacy street type",
    "legacy_post_direction": "Legacy post-direction",
}

SUBADDRESS_PARTS = {
    "building": "Building",
    "floor": "Floor",
    "wing": "Wing",
    "unit": "Unit, with its type",
    "unit_type": "Unit type",
    "unit_number": "Unit number",
    "room": "Room",
    "section": "Section",
    "row": "Row",
    "seat": "Seat",
    "location": "Additional location",
}

SIDED = {
    "from": "From address",
    "to": "To address",
    "parity": "Parity",
    "number_prefix": "Address number prefix",
    "msag_community": "MSAG community",
    "esn": "ESN",
    "zip": "ZIP code",
    "postal_community": "Postal community",
    "municipality": "Municipality",
    "unincorporated": "Unincorporated community",
    "neighborhood": "Neighborhood",
    "county": "County",
    "county_code": "County code",
    "state": "State",
    "country": "Country",
    "authoritative": "Authoritative flag",
    "geomsag": "GeoMSAG flag",
    "valid": "Validation flag",
}

FIELD_ROLES = {
    "id": "Unique id",
    "segment_id": "Id that links name, where it is not the unique id",
    "steward": "Data steward",
    "agency": "Agency id",
    "updated": "Date updated",
    "geometry_updated": "Date of the last geometry edit",
    "attributes_updated": "Date of the last attribute edit",
    "created": "Date created",
    "effective": "Effective date",
    "expires": "Expiration date",
    "editor": "Editor",
    "submit": "Submit flag",
    "status": "Status",
    "notes": "Notes",
    "label": "Label",
    "full_name": "Full street name",
    "full_address": "Full address",
    "address_esn": "Full address with ESN",
    "number": "Address number",
    "number_suffix": "Address number suffix",
    "milepost": "Milepost",
    "location_type": "Point location type",
    "road_link": "Addressed segment",
    "route_link": "Routed segment",
    "road_side": "Side of the segment",
    "longitude": "Longitude",
    "latitude": "Latitude",
    "x": "State Plane X",
    "y": "State Plane Y",
    "usng": "US National Grid",
    "parcel_id": "Parcel id",
    "from_level": "Level at the start",
    "to_level": "Level at the end",
    "one_way": "One-way",
    "speed_limit": "Speed limit",
    "road_class": "Road class",
    "route_status": "Primary or secondary route",
    "exception": "Topology exception",
    "display_name": "Display name",
    "service_type": "Service type",
    "service_number": "Service number",
    "service_urn": "Service URN",
    "psap": "PSAP",
    "law": "Law agency",
    "fire": "Fire agency",
    "ems": "EMS agency",
    **STREET_PARTS,
    **LEGACY_STREET_PARTS,
    **SUBADDRESS_PARTS,
    **SIDED,
}


def base_role(role: str) -> str:
    """`esn` for `left_esn`; any other role as it is."""
    side, _, rest = role.partition("_")
    return rest if side in SIDES else role


def side_of(role: str) -> str | None:
    side = role.partition("_")[0]
    return side if side in SIDES else None


def is_service_layer(role: str) -> bool:
    """Of one service's boundaries, or of several combined."""
    return role.startswith("esb")


def role_title(role: str) -> str:
    base, side = base_role(role), side_of(role)
    title = FIELD_ROLES.get(base, base.replace("_", " ").capitalize())
    return f"{title}, {side}" if side else title


def layer_title(role: str) -> str:
    return LAYER_ROLES.get(role, role.replace("_", " ").capitalize())
