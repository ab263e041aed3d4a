"""`description`, `headline` and `[limits]` are checked, and change no case."""

import pytest
from toys import toy

from windbook import api


def test_they_change_no_case(local, toy_solvers):
    api.register(toy(), workspace=local)
    brief = {"description": "Squares", "headline": ["square"], "limits": {"small": "square < 5"}}
    assert api.register(toy() | brief, workspace=local).new == 0


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"description": 3}, "description: must be text"),
        ({"headline": ["sqare"]}, "did you mean 'square'"),
        ({"headline": []}, "headline: must list metrics"),
        ({"limits": {"small": "sqare < 5"}}, "limits.small: .* unknown column sqare"),
        ({"limits": {"small": "square"}}, "limits.small: .* not true or false"),
        ({"limits": {"small": 5}}, "limits.small: must be a condition"),
    ],
)
def test_a_mistake_is_refused(local, toy_solvers, keys, message):
    with pytest.raises(api.InputError, match=message):
        api.register(toy() | keys, workspace=local)
