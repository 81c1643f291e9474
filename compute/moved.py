"""Keeps the import paths of earlier releases working after a module has moved."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType


class _Forwarder:
    """A finder and loader that answers an old name with the module at the new one."""

    def __init__(self, moves: Mapping[str, str]) -> None:
        self.moves = moves

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        for old, new in self.moves.items():
            if name == old or name.startswith(f"{old}."):
                return ModuleSpec(name, self, loader_state=new + name[len(old) :])  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def forward(moves: Mapping[str, str]) -> None:
    """Make each old module name, and all below it, import the new one. The first match counts."""
    # First in line: the usual finder would load a moved package's modules a second time.
    sys.meta_path.insert(0, _Forwarder(moves))
