"""The figures in the built book, inside its theme."""

import pytest

pytestmark = pytest.mark.slow
PAGES = {
    "trap": "index",
    "primer": "00_primer",
    "chain": "01_uct_lower_bound",
    "bast": "04_bast",
    "growing": "05_growing_trees",
    "race": "07_race",
}


@pytest.mark.parametrize("kind", PAGES)
def test_a_page_has_its_live_figure(read, site, kind):
    phone = {"viewport": {"width": 390, "height": 800}, "color_scheme": "dark"}
    short = "chain.rounds=2000&bast.rounds=2000&race.rounds=2000"
    reader = read(site / f"{PAGES[kind]}.html", short, **phone)
    before = reader.result()
    reader.slide("rounds", "ArrowLeft")  # the theme must not take this for the previous page
    assert reader.checked_result() != before
    assert reader.figure.get_attribute("id") == f"live-{kind}"
    assert reader.figure.locator(".bats-still figure img").count() == 1
    assert reader.page.evaluate("document.documentElement.scrollWidth") <= 390
