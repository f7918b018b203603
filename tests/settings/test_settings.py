import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpviz.errors import SettingError
from gpviz.settings.parameters import Real
from gpviz.studies.explore.settings import ExploreSettings


@pytest.mark.parametrize(
    ("given_values", "message"),
    [
        ({"lenght_scale": 1}, "no setting 'lenght_scale'. Did you mean length_scale"),
        ({"kernel": "mattern"}, "There is no kernel 'mattern'. Did you mean matern"),
        ({"nu": "-1"}, "nu must be a number from 0.1 to 200, not '-1'"),
        ({"nu": "nan"}, "nu must be"),
        ({"nu": True}, "nu must be"),
        ({"kernel": "wendland", "nu": 0.3}, "from 0.5 to 20"),
        ({"n": 2.5}, "n must be a whole number"),
        ({"n": 10**5000}, "n must be a whole number from 1 to 2048"),
        ({"n": 2049}, "at most 2048 when dim=1"),
        ({"dim": 2, "n": 50}, "must be a square .* 49 or 64"),
        ({"dim": 3}, "dim must be one of 1, 2"),
        ({"dim": 2, "kernel": "brownian"}, "dim=1 only"),
        ({"dim": 2, "at": "0.1,0.2"}, "at must be pairs"),
        ({"at": "0.1,2"}, "numbers from 0 to 1"),
        ({"at": "[[0.1],[0.2,0.3]]"}, "at must be"),
        ({"at": "[" * 5000}, "at must be"),
        ({"weights": "1,2"}, "2 weights and 3 centres"),
        ({"target": "formula", "formula": "1/(x-0.3)"}, "formula .* pole at x = 0.3"),
        ({"target": "formula", "formula": "y"}, "'y' is not a variable"),
        ({"at": [10**5000]}, "at must be"),
        ({"kernel": 10**5000}, "kernel must be"),
        ({"nu": np.zeros((2, 2))}, "nu must be"),
        ({"sweeps": "maybe"}, "true or false"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_setting_is_named_in_one_line(given_values, message):
    with pytest.raises(SettingError, match=message) as refusal:
        ExploreSettings(given_values)
    assert "\n" not in str(refusal.value)


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=5,
)


@pytest.mark.slow
@settings(max_examples=400)
@given(st.sampled_from(sorted(ExploreSettings.vocabulary())), ANYTHING)
def test_any_value_is_accepted_or_refused_with_a_message(name, value):
    with contextlib.suppress(SettingError):
        accepted = ExploreSettings({name: value})
        assert ExploreSettings(accepted.in_effect()).in_effect() == accepted.in_effect()


def test_only_what_applies_is_in_effect_and_the_rest_is_remembered():
    brownian = ExploreSettings({"nu": 2}).replace(kernel="brownian")
    assert not {"nu", "length_scale", "length_scale_rule", "seed"} & brownian.in_effect().keys()
    assert brownian.replace(kernel="matern").the_kernel.nu == 2
    assert pickle.loads(pickle.dumps(brownian)).in_effect() == brownian.in_effect()


def test_defaults_follow_the_dimension_even_after_a_link_spelled_them_out():
    plane = ExploreSettings(ExploreSettings().in_effect()).replace(dim=2).in_effect()
    assert (plane["eta"], plane["target_length_scale"], plane["n"]) == (0.75, 0.8, 64)


@pytest.mark.parametrize("name", ExploreSettings.vocabulary())
def test_each_parameter_describes_itself(name):
    parameter = ExploreSettings.vocabulary()[name]
    assert parameter.doc
    if isinstance(parameter, Real):
        assert [parameter.read(stop) for stop in parameter.stops] == sorted(set(parameter.stops))
