"""Each test does what a figure's prompt says, from the opening state, and finds what it promises."""

import pytest

pytestmark = pytest.mark.slow


def test_flat_ucb_reaches_the_star_that_uct_never_tries(read, pages):
    reader = read(pages["trap"])
    assert reader.checked_result() == "UCT spent 0 of 1,000,000 rounds on the best leaf."
    assert "never tried" in reader.figure.locator("svg").text_content()
    reader.choose("Flat UCB")
    assert int(reader.checked_result().split()[3].replace(",", "")) > 500_000
