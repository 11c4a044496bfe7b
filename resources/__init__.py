"""Icons, layer styles and the report template."""

from configparser import ConfigParser
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent


def icon_path(name: str) -> str:
    return str(FOLDER / "icons" / f"{name}.svg")


@cache
def version() -> str:
    """metadata.txt is the one place that holds it, since QGIS reads it there."""
    metadata = ConfigParser(interpolation=None)
    metadata.read(FOLDER.parent / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
