"""The note on an error that the user's model raises."""

import pytest

from skpp._sklearn.base import note_differences_on_error


def test_the_error_keeps_its_type_and_gets_one_note_however_deeply_it_is_nested():
    with (
        pytest.raises(ZeroDivisionError) as raised,
        note_differences_on_error(is_differenced=True),
        note_differences_on_error(is_differenced=True),
    ):
        raise ZeroDivisionError("the model's own words")
    assert str(raised.value) == "the model's own words"
    (note,) = raised.value.__notes__
    assert "differences of y" in note


def test_a_model_that_was_given_levels_gets_no_note():
    with (
        pytest.raises(ZeroDivisionError) as raised,
        note_differences_on_error(is_differenced=False),
    ):
        raise ZeroDivisionError
    assert not hasattr(raised.value, "__notes__")
