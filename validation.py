"""The main job, from sources to a result."""

from __future__ import annotations

from collections.abc import Sequence

from .checks.catalogue import all_checks, require_known
from .checks.repairable import with_repairable
from .checks.runner import run_checks
from .geometry.engine import shapely_is_usable
from .layers.loading.dataset import load_dataset
from .layers.stored.exception_file import read_exceptions
from .model.acceptance import with_accepted
from .model.collector import collector_paused
from .model.dataset import Dataset
from .model.finding import Result
from .model.options import Options
from .model.progress import SILENT, Progress
from .model.records import Source

_READING_SHARE = 0.3


def validate(
    sources: Sequence[Source], options: Options | None = None, progress: Progress = SILENT
) -> tuple[Dataset, Result]:
    options = options or Options()
    require_known([*options.only, *options.skip])
    with collector_paused():
        data = load_dataset(sources, options, progress.part(0.0, _READING_SHARE), _import_the_rest)
        return data, judge(data, progress.part(_READING_SHARE, 1.0))


def _import_the_rest() -> None:
    all_checks()
    shapely_is_usable()


def judge(data: Dataset, progress: Progress = SILENT) -> Result:
    """Runs the checks and marks the accepted findings, and the causes that need no person."""
    accepted = read_exceptions(data.options.exceptions) if data.options.exceptions else {}
    with collector_paused(), progress.watching():
        result = run_checks(data, progress)
        return with_repairable(data, with_accepted(result, accepted) if accepted else result)
