"""Fail if a module imports itself through others, lazily or not. `make lint` runs this."""

import sys
from graphlib import CycleError, TopologicalSorter

import grimp

if __name__ == "__main__":
    graph = grimp.build_graph("biotui", "compute", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        sys.exit("import circle: " + " -> ".join(reversed(error.args[1])))
    print(f"No import circle among {len(imports)} modules.")
