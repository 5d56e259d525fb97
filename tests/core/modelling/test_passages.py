import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gradeline.core.modelling.passages import Passages
from gradeline.plugin import Stretches


def passages(*stretches, reach=0.0):
    return Passages.at_ends_of(Stretches.of((0, *stretch, "key") for stretch in stretches), np.array([reach]))


def test_ranges_that_meet_share_a_point_and_a_gap_breaks_the_chain():
    found = passages((40, 80, 3), (0, 40, 2), (120, 160, 2))
    assert found.points.start.tolist() == [0, 40, 80, 120, 160]
    assert found.points.value.tolist() == [2, 3, 3, 2, 2]
    assert np.array(found.possible()).tolist() == [[1], [1]]


@given(st.lists(st.sampled_from([-3, -1, 0, 1, 3]), min_size=2, max_size=9), st.sampled_from([0, 15]))
def test_the_nearest_senses_are_allowed_and_keep_every_steep_point(grades, reach):
    found = passages(*((10 * at, 10 * at + 10, 2) for at in range(len(grades) - 1)), reach=reach)
    senses = found.senses(np.array(grades), 0)
    word = "".join("-0+"[sense + 1] for sense in senses)
    assert "0" * (3 if reach else 2) not in word and "0" not in word[0] + word[-1]
    assert "+0+" not in (squeezed := word.replace("00", "0")) and "-0-" not in squeezed
    assert all(sense * grade > 0 for sense, grade in zip(senses, grades, strict=True) if abs(grade) > 2)
