"""Print the lower bounds of pyproject.toml as exact versions. `make test-lowest` installs them."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())[
        "project"
    ]
    for requirement in project["dependencies"]:
        name, version = re.match(r"([\w-]+)>=([\w.]+)", requirement).groups()
        print(f"{name}=={version}")
