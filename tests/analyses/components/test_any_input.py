"""The statistics, components and connectivity on awkward recordings."""

import json

import pytest

import biotui
from biotui.analyses.registry import analyses
from biotui.model.errors import BiotuiError
from tests.steps.builders import awkward

GROUPS = ("Statistics", "Components", "Connectivity")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("case", awkward())
def test_a_result_or_a_reason(case):
    rec = awkward()[case]
    requests = [(a.name, {}) for a in analyses().values() if a.group in GROUPS]
    requests += [("compare-components", {"domain": domain}) for domain in ("temporal", "spatial")]
    for name, params in requests:
        try:
            result = biotui.run(name, rec, **params)
        except BiotuiError as error:
            assert "; " in str(error)
            assert case not in ("gap", "epochs", "mixed rates", "tesla"), (name, error)
        else:
            json.dumps(result.to_dict(), allow_nan=False)
            assert all(0 < len(page.figures) <= 4 for page in result.pages)
