"""What the fractal measures share: their range of scales, and the picture of their fit."""

from typing import TYPE_CHECKING

import numpy as np

from biotui.model.errors import BiotuiError
from biotui.model.figures import Curve, Series

if TYPE_CHECKING:
    from compute.complexity.fractal import PowerLaw


def check_scales(low: int, high: int | None) -> None:
    if high is not None and high < 3 * low:
        raise BiotuiError(
            f"scales of {low} to {high} samples are too few for a slope; "
            "choose a max_scale of at least three times min_scale"
        )


def power_law_figure(law: "PowerLaw", title: str, ylabel: str) -> Curve:
    offsets = np.log(law.values) - law.slope * np.log(law.scales)
    line = np.exp(offsets.mean()) * law.scales.astype(float) ** law.slope
    series = Series(law.scales, line, "fit"), Series(law.scales, law.values, "measured", "dots")
    return Curve(title, series, "Scale (samples)", ylabel, logx=True, logy=True)
