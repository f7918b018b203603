"""The distribution function of Student's t, against SciPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from gpviz.numerics.student import student_below

FAR = [0, np.nan, 40, 1e99, 1e200, np.inf]
POINTS = np.concatenate([np.linspace(-8, 8, 601), FAR, np.negative(FAR)])


@given(st.integers(1, 12) | st.integers(1, 1200), st.sampled_from([3, 4.5, np.inf]))
def test_it_has_nine_digits_in_the_tail_whatever_the_freedoms(freedom, other):
    for freedoms in (np.array([[freedom], [other]], float), np.array([[other], [freedom]], float)):
        expected = special.stdtr(freedoms, POINTS)
        np.testing.assert_allclose(student_below(freedoms, POINTS), expected, rtol=1e-9)
        np.testing.assert_allclose(
            student_below(freedoms.T, POINTS[:, None]).T, expected, rtol=1e-9
        )
