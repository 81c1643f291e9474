"""`biotui.batch` and `biotui.compare`."""

import os
from collections.abc import Sequence
from typing import Any

from biotui.model.atomic import PathLike
from biotui.model.errors import BiotuiError
from biotui.model.params import build
from biotui.model.progress import Progress
from biotui.model.result import Result
from biotui.study.batch import Tally, run_batch
from biotui.study.compare import compare_groups, stored_comparison
from biotui.study.recipe import load_recipe
from biotui.study.settings import CompareSettings


def batch(
    recipe: PathLike,
    files: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    table: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Tally:
    """Run a recipe over files and folders into the study file `output`, resuming earlier work."""
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    return run_batch(load_recipe(recipe), paths, output, table, jobs, scheduler, force)


def compare(study: PathLike, groups: PathLike | None = None, **settings: Any) -> Result:
    """Compare two groups of a study. `settings` are the flags of `biotui compare`."""
    return compare_with_defaults(study, groups, settings)


def compare_with_defaults(
    study: PathLike,
    groups: PathLike | None,
    settings: dict[str, Any],
    progress: Progress | None = None,
) -> Result:
    """Internal: `compare`, with progress. Without `groups`, the recipe's comparison is the base."""
    if groups is None:
        groups, stored = stored_comparison(study)
        settings = vars(stored) | settings
    if not groups:
        raise BiotuiError(f"{study}: its recipe names no groups; give a table with --groups")
    return compare_groups(study, groups, build(CompareSettings, settings), progress)
