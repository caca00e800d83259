"""The editable cells of the built book, in a browser."""

import json
import queue
import subprocess
import sys

import pytest
from books import program, run
from chapters import NOTEBOOKS
from live_pages import printed
from playwright.sync_api import expect
from served import DESK, PHONE, Quiet, serving, violations

from bats_book.builder.notebook import EDITABLE, tags

pytestmark = pytest.mark.slow
RUN = """async cell => {
    cell.querySelector("button").click();
    while (cell.ariaBusy === "true") await new Promise(done => setTimeout(done, 5));
    return cell.querySelector("output").textContent;
}"""


def ran(cell, text=None):
    if text is not None:
        cell.get_by_role("textbox").fill(text)
    return cell.evaluate(RUN)


def press(part, name):
    part.get_by_role("button", name=name, exact=True).click()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_cell_prints_what_the_build_printed(name, tab, site):
    """So each starter fails and each solution passes here too, and to the same digits."""
    (download,) = site.glob(f"_downloads/*/{name}.ipynb")
    built = [c for c in json.loads(download.read_text())["cells"] if EDITABLE & set(tags(c))]
    cells = tab.open(f"{name}.html", DESK).locator(".cell.bats-cell").all()
    assert len(cells) == len(built) and sum("starter" in tags(each) for each in built) >= 2
    for cell, own in zip(cells, built, strict=True):
        assert cell.locator("textarea").input_value() == "".join(own["source"])
        assert not ("solution" in tags(own) and cell.is_visible())
        text = "".join("".join(output["text"]) for output in own["outputs"])
        assert ran(cell) == (text or "Done. It printed nothing.")


class TestOnePage:
    """These share one Python, where they can."""

    @pytest.fixture(scope="class")
    @classmethod
    def page(cls, shared_tab):
        page, asked = shared_tab.page, []
        page.on("request", lambda request: asked.append(request.url))
        shared_tab.open("03_flat_ucb.html", DESK).asked = asked
        page.evaluate("Worker = class extends Worker { first = (window.oldest ??= this) }; 0")
        yield page
        page.evaluate("localStorage.clear()")

    @pytest.fixture
    def cell(self, page, tab):
        cell = page.locator(".bats-cell.tag_starter").first
        yield cell
        press(cell, "Reset")

    def test_python_loads_at_the_first_run_and_once(self, page, cell, site):
        before = {url.rpartition("/")[2].split("?")[0] for url in page.asked if "/python-" in url}
        assert before == {"cells.js", "cells.css"}
        cell.get_by_role("button", name="Run").dblclick()
        expect(cell.get_by_role("status").first).to_contain_text("Starting Python")
        expect(cell.locator("progress")).to_be_visible()
        expect(cell.locator("output")).to_contain_text("Not yet:")
        assert ran(page.locator(".bats-cell").first) and len(page.workers) == 1
        assert sum(url.endswith(".wasm") for url in page.asked) == 1

    def test_a_cell_has_the_chapters_names_at_a_browsers_size(self, cell):
        small = NOTEBOOKS["03_flat_ucb"].settings["page"]["rounds"]
        assert ran(cell, "rounds, river.value") == f"({small}, 0.9)\n"

    def test_a_cell_sees_an_earlier_edit_once_it_has_run(self, page, cell):
        first = page.locator(".bats-cell").first
        first.get_by_role("textbox").fill("def interval(m, depth): return 7")
        usual = ran(cell, "interval(1, 1)")
        assert ran(first) and (usual, ran(cell)) == (usual, "7\n") != (usual, usual)
        press(first, "Reset")
        assert ran(cell) == usual

    def test_a_check_that_never_runs_is_noticed(self, cell):
        assert "The check did not run" in ran(cell, "def f():\n    check_halved(f)")

    def test_an_error_shows_the_readers_line_and_none_of_ours(self, cell):
        said = ran(
            cell, "@bats.policy\ndef p(node):\n    return node.men\nbats.search(river, p, 9)"
        )
        assert "(line 3: return node.men)" in said and said.count("File") == 1
        assert 'File "your cell", line 4' in said and ".py" not in said

    def test_output_stays_text_and_a_flood_is_cut(self, cell):
        said = ran(
            cell, "print('<img src=x>')\nfor k in range(10**5): print(k)\nprint('é', end='')"
        )
        assert said.startswith("<img src=x>\n0\n") and said.endswith("99999\né")
        assert "is cut" in said and len(said) < 11_000 and cell.locator("img").count() == 0
        assert len(ran(cell, "raise ValueError('x' * 10**6)")) < 11_000

    def test_the_keyboard_passes_through_or_edits_and_runs(self, page, cell):
        box, keys = cell.get_by_role("textbox"), page.keyboard
        original, run_button = box.input_value(), cell.get_by_role("button", name="Run")
        box.focus()
        keys.press("Tab")
        expect(run_button).to_be_focused()
        assert box.input_value() == original
        for key in "Shift+Tab", "Control+a", *"if", "Space", *"1:", "Enter", *"print(6*7)":
            keys.press(key)
        for key in "ArrowLeft", "End", "Tab", "Shift+Enter":
            keys.press(key)
        expect(cell.locator("output")).to_have_text("42")
        assert box.input_value().split("\n")[1] == "    print(6*7)  "
        for key in "Escape", "Tab":
            keys.press(key)
        expect(run_button).to_be_focused()

    def test_axe_finds_nothing_in_a_cell_that_has_run(self, page, cell, tab):
        ran(cell, "for k in range(99): print(k)  # long\n'text', 1 / 0")
        assert violations(tab.show(PHONE)) == violations(tab.show(DESK, "dark")) == []

    def test_stop_ends_an_endless_loop_and_the_next_run_works(self, page, cell):
        cell.get_by_role("textbox").fill("while True: print('on')")
        press(cell, "Run")
        expect(cell.locator("output")).to_contain_text("is cut")
        other = page.locator(".bats-cell").first
        press(other, "Run")
        expect(other).to_contain_text("Waiting for another cell")
        press(cell, "Stop")
        expect(other.locator("output")).to_have_text("Stopped.")
        press(cell, "Run")  # now and then, the old Python's last word comes this late
        page.evaluate("oldest.dispatchEvent(new ErrorEvent('error'))")
        expect(cell).to_have_attribute("aria-busy", "true")
        press(cell, "Stop")
        assert ran(cell, "1 + 1") == "2\n"

    def test_an_edit_survives_a_reload_and_reset_can_be_undone(self, page, cell):
        box, address = cell.get_by_role("textbox"), page.url
        original = box.input_value()
        box.fill("mine = 1")
        page.reload()
        assert (box.input_value(), page.url) == ("mine = 1", address)
        expect(cell).to_contain_text("Edited, and not yet run")
        press(cell, "Reset")
        assert box.input_value() == original
        box.press("Control+z")
        assert box.input_value() == "mine = 1"
        press(cell, "Reset")
        page.reload()
        assert box.input_value() == original


def test_a_download_that_fails_is_told_and_tried_again_on_a_phone(browser, base):
    with browser.new_page(
        is_mobile=True, has_touch=True, viewport={"width": PHONE, "height": 800}
    ) as page:
        page.route("**/library.zip", lambda route: route.fulfill(status=503), times=1)
        page.goto(f"{base}03_flat_ucb.html")
        cell = page.locator(".bats-cell").first
        assert "Python could not go on (library.zip: 503)" in ran(cell)
        cell.get_by_role("textbox").tap()
        page.keyboard.press("Control+a")
        page.keyboard.insert_text("\n" * 9 + "print(6 * 7)")
        place = cell.get_by_role("button", name="Run").bounding_box()
        page.touchscreen.tap(place["x"] + 9, place["y"] + 9)
        expect(cell.locator("output")).to_have_text("42")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_from_a_disk_a_cell_says_how_to_serve_the_book(browser, site):
    with browser.new_page() as page:
        page.goto((site / "03_flat_ucb.html").as_uri())
        cell = page.locator(".bats-cell").first
        said = cell.locator("output").text_content()
        assert "make serve" in said and "\n" not in said and ran(cell) == said


# Its constants have the names of the printed program's own variables.
RULE = """k, rounds, tree = 0.7, 2, 0.5
def bonus(node): return k * (node.parent_visits**tree / node.visits) ** (1 / rounds)
@bats.policy
def run(node):
    return node.mean + bonus(node)"""
THOMPSON = (
    "own = bats.policy(lambda node: np.random.beta(1 + node.total, 1 + node.visits - node.total))"
)


def entered(tab, address, text):
    """A live figure, once a rule has joined it; and the cell under it."""
    page = tab.open(address, DESK)
    figure, cell = page.locator(".bats-live").last, page.locator(".bats-live ~ .bats-cell")
    cell.get_by_role("textbox").fill(text)
    page.evaluate("localStorage.clear()")
    press(cell, "Run")
    expect(figure.locator(".bats-stage")).to_contain_text("Your rule")
    return figure, cell


def result(figure):
    """Its line, and its Python."""
    expect(figure).to_have_attribute("aria-busy", "false")
    return [figure.locator(part).text_content() for part in ("output", "> details > pre > code")]


def test_a_rule_joins_the_trap_and_leaves_when_it_fails(tab):
    figure, cell = entered(tab, "index.html?trap.depth=6", RULE)
    line, python = result(figure)
    assert RULE in python and "of 20,000 rounds" in line and printed(python) == line
    assert "bonus" not in tab.page.url
    figure.locator("[name=rounds]").press("PageDown")
    shorter, python = result(figure)
    assert line != shorter == printed(python)
    ran(cell, "mine = bats.policy(lambda node: node.mean if node.visits < 99 else node.men)")
    expect(cell.locator("output")).to_contain_text("no attribute 'men'")
    figure.locator("[name=rounds]").press("End")
    assert result(figure)[0].endswith("of 1,000,000 rounds on the best leaf.")
    assert "No function" in ran(cell, "x = 1")
    assert "`return` missing" in ran(cell, "mine = bats.policy(lambda node: None)")
    assert "1,000,000" in result(figure)[0] and "trial" not in cell.inner_text()


def test_a_random_rule_joins_the_chain_and_a_new_process_repeats_it(tab):
    figure, _ = entered(tab, "01_uct_lower_bound.html?chain.depth=2", THOMPSON)
    line, python = result(figure)
    assert run(sys.executable, "-c", python, TQDM_DISABLE=1).strip() == line


def test_a_rule_joins_the_race_on_every_problem(tab):
    figure, cell = entered(tab, "07_race.html?race.rounds=500&race.depth=5&race.runs=50", RULE)
    for problem in "Radio", "Spike", "Chain", "Deep Sea", "Random games", "Draw your own":
        figure.get_by_role("radio", name=problem).check()
        line, python = result(figure)
        assert "5 runs of 500" in line and "Your rule" in line and printed(python) == line
    press(cell, "Reset")
    assert "Your rule" not in result(figure)[0]


# Playwright cannot drive a stock Firefox, so this page does the work and reports to its server.
HARNESS = """<script>async function go(page) {
    const said = await (%s)(page.querySelector(".bats-cell.tag_solution"));
    const figure = page.querySelector(".bats-live[aria-busy=false]");
    const texts = ["output", "pre > code"].map(part => figure?.querySelector(part).textContent);
    fetch("report", {method: "POST", body: JSON.stringify([said, ...texts])});
}</script>
<iframe src="course/04_bast.html?bast.rounds=20000" onload="go(this.contentDocument)"></iframe>"""
OFFLINE = {
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}


def test_a_cell_and_a_live_figure_run_in_firefox(site, tmp_path):
    firefox, reports = program("firefox-esr", "firefox"), queue.Queue()

    class Listener(Quiet):
        def do_POST(self):
            reports.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_error(410)

    (tmp_path / "course").symlink_to(site)
    (tmp_path / "index.html").write_text(HARNESS % RUN)
    prefs = (f"user_pref({json.dumps(name)}, {json.dumps(on)});" for name, on in OFFLINE.items())
    (tmp_path / "user.js").write_text("\n".join(prefs))
    with serving(tmp_path, Listener) as address:
        process = subprocess.Popen([firefox, "--headless", "--profile", tmp_path, address])
        try:
            said, line, python = reports.get(timeout=180)
        finally:
            process.terminate()
            process.wait()
    assert "Right." in said and printed(python) == line
