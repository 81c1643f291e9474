"""Keeps the import paths of earlier releases working after a module or a name has moved."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any


class _Lender(SourceFileLoader):
    """Loads a module that also answers for the names that have left it."""

    names: Mapping[str, str]

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)

        def lend(name: str) -> Any:
            if name not in self.names:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            home, _, renamed = self.names[name].partition(":")
            return getattr(import_module(home), renamed or name)

        vars(module).setdefault("__getattr__", lend)


class _Forwarder:
    """A finder and loader that answers an old name with the module at the new one."""

    def __init__(self, moves: Mapping[str, str], names: Mapping[str, Mapping[str, str]]) -> None:
        self.moves, self.names = moves, names

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        for old, new in self.moves.items():
            if name == old or name.startswith(f"{old}."):
                return ModuleSpec(name, self, loader_state=new + name[len(old) :])  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path) if name in self.names else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = lender = _Lender(name, spec.loader.path)
            lender.names = self.names[name]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def forward(moves: Mapping[str, str], names: Mapping[str, Mapping[str, str]]) -> None:
    """Make each old module name, and all below it, import the new one. The first match counts.

    `names` has, for a module of today, the names that have left it and where each is now: a
    module, or `module:name` if it was renamed.
    """
    # First in line: the usual finder would load a moved package's modules a second time.
    sys.meta_path.insert(0, _Forwarder(moves, names))
