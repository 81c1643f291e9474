"""Optional packages, and what to say when one is missing."""

from importlib import import_module
from types import ModuleType

from biotui.model.errors import BiotuiError

_PACKAGES = {"mne_icalabel": "mne-icalabel"}


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """The module, or an error that names the missing package and the extra that brings it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        missing = (error.name or module).partition(".")[0]
        package = _PACKAGES.get(missing, missing)
        raise BiotuiError(
            f"{purpose} needs the package {package}; "
            f"run `pip install {package}`, or install biotui[{extra}]"
        ) from error
    except (ImportError, OSError) as error:  # Installed, but a system library is missing.
        raise BiotuiError(
            f"{purpose} needs {module}, which does not load ({error}); "
            f"install what it names, or biotui[{extra}] again"
        ) from error
