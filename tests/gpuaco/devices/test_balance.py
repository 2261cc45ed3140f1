import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gpuaco.devices.balance import Balance


def sizes(shares):
    return [part.stop - part.start for part in shares.values()]


def settled(balance, speeds, items=40):
    for _ in range(12):
        shares = balance.divide(np.ones(items), dict.fromkeys(speeds, 1))
        balance.learn(
            {member: size / speeds[member] for member, size in zip(shares, sizes(shares), strict=True)}
        )
    return sizes(shares)


@given(
    st.lists(st.integers(1, 2000), min_size=1, max_size=60),
    st.lists(st.tuples(st.integers(1, 20), st.floats(0, 100)), min_size=1, max_size=8),
)
def test_shares_cover_the_items_once_whatever_was_measured(work, members):
    balance, widths = Balance(), {number: width for number, (width, _) in enumerate(members)}
    for _ in range(3):
        shares = balance.divide(np.array(work), widths)
        assert [item for part in shares.values() for item in range(len(work))[part]] == list(range(len(work)))
        assert min(sizes(shares)) > 0
        balance.learn({member: members[member][1] for member in shares})


def test_first_shares_follow_the_widths_and_the_work():
    assert sizes(Balance().divide(np.ones(40), {"small": 1, "large": 3})) == [10, 30]
    assert sizes(Balance().divide(np.array([4, 4, 2, 2, 2, 2]), {"one": 1, "two": 1})) == [2, 4]


def test_shares_follow_the_speeds_and_a_stalled_member_comes_back():
    balance = Balance()
    assert settled(balance, {"slow": 1, "fast": 3}) == [10, 30]
    assert settled(balance, {"slow": 1e-6, "fast": 3}) == [1, 39]
    assert settled(balance, {"slow": 3, "fast": 3}) == [20, 20]


def test_speed_does_not_count_while_all_items_run_at_once():
    assert settled(Balance(), {"slow": 1, "fast": 9}, items=2) == [1, 1]
