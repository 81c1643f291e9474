"""Names that keep clear of each other, and no contours where there is no slope."""

import numpy as np
import pytest

from biotui.draw.grid import rows_to_name
from biotui.draw.scene import contour_lines


@pytest.mark.parametrize(("n", "lines"), [(42, 7), (31, 6), (340, 10), (64, 30), (5, 12), (9, 1)])
def test_names_beside_a_map_never_overlap(n, lines):
    named = rows_to_name(n, lines, [n - 1, n - 2])
    tops = np.sort(np.clip((np.array(named) + 0.5) * lines / n - 0.5, 0, lines - 1))
    assert named[0] == n - 1 and (np.diff(tops) >= 0.9).all()
    assert len(named) >= min(n, lines // 2)


def test_an_even_field_has_no_contours():
    noise = np.random.default_rng(0).normal(size=(20, 20))
    assert not contour_lines(0.5 + 1e-9 * noise, [0.5]).size
    assert contour_lines(0.5 + 1e-2 * noise, [0.5]).size
