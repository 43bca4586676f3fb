"""The order of a graph's labels, and the place of each in it."""

from hypothesis import given, settings
from hypothesis import strategies as st

from mrjobs.formats.graphs.labels import in_order, places_among

PLAIN = st.integers(-(2**54), 2**54).map(str) | st.integers(-20, 20).map(str)
SPELLED = PLAIN | st.sampled_from(["007", "+7", "-0", "00", "0100"])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(PLAIN, min_size=1, unique=True) | st.lists(SPELLED, min_size=1, unique=True))
def test_integers_are_ordered_by_number_and_then_by_text(labels):
    ordered = in_order(labels)
    assert ordered == sorted(labels, key=lambda label: (int(label), label))
    for are_same in (False, True):
        places = places_among(labels, ordered, are_same)
        assert places is None or [ordered[place] for place in places] == labels


def test_labels_have_no_places_among_other_labels():
    assert places_among(["3", "1", "2"], ["1", "2", "4"]) is None
    assert places_among(["3", "1", "2"], ["1", "2", "03"]) is None
    assert places_among(["3", "1", "2"], ["1", "2", "3"]).tolist() == [2, 0, 1]
