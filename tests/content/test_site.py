"""Every page of the built book in headless Chromium, served under a sub-path."""

import json
import re
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from itertools import takewhile
from urllib.parse import unquote, urldefrag

import numpy as np
import pytest
from books import ROOT, bats_book, claims, own_book, program, prose, save
from bs4 import BeautifulSoup
from chapters import NOTEBOOKS
from PIL import Image
from playwright.sync_api import expect

from bats_book import markup
from bats_core import plots

pytestmark = pytest.mark.slow
PAGES = re.findall(r"(?:root|file): (\w+)", (ROOT / "book" / "_toc.yml").read_text())


@pytest.fixture(scope="module")
def base(site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "course").symlink_to(site)

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/course/"
        server.shutdown()


@pytest.fixture
def visit(browser, base):
    """Opens a page, as on a phone. No error may be logged, and no request fail or leave."""
    page, faults = browser.new_page(), []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    page.route(lambda url: not url.startswith(base), refuse)
    page.on("response", lambda response: response.ok or faults.append(response.url))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))

    def go(address, width=390, scheme="light"):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(color_scheme=scheme)
        page.goto(base + address)
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    yield go
    page.close()
    assert faults == []


def math_faults(page):
    """Formulas that stayed raw or turned red, and TeX or markup loose in the text."""
    return page.evaluate(r"""() => {
        const article = document.querySelector("article.bd-article").cloneNode(true);
        const red = 'mjx-merror, mjx-container [style*="red"], mjx-container [mathcolor="red"]';
        const formulas = [...article.querySelectorAll(".math")];
        const raw = formulas.filter(e => !e.querySelector("mjx-container"));
        const faults = [...raw, ...article.querySelectorAll(red)].map(e => e.outerHTML);
        article.querySelectorAll("mjx-container, pre, code, script").forEach(e => e.remove());
        const loose = article.textContent.match(/.*(\$|\\[a-z(]|\*\*|:::|<<|\{\w+:?\w*\}).*/g);
        return faults.concat(loose ?? []);
    }""")


def cut_off_formulas(page):
    """Displayed formulas that are wider than their place, once everything is unfolded."""
    return page.evaluate("""async () => {
        await document.fonts.ready;
        document.querySelectorAll("details").forEach(fold => fold.open = true);
        await new Promise(done => setTimeout(() => requestAnimationFrame(done), 200));
        const boxes = [...document.querySelectorAll("div.math")];
        return boxes.filter(box => box.scrollWidth > box.clientWidth + 1).map(b => b.textContent);
    }""")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole(name, visit, base, site):
    page = visit(f"{name}.html")
    assert math_faults(page) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator(".cell_output .stderr").all_text_contents() == []
    assert cut_off_formulas(page) == []
    blocks = page.locator("article pre")
    assert not blocks.evaluate_all("all => all.some(e => e.scrollWidth > e.clientWidth + 1)")
    assert "OWNER" not in page.content()

    images = page.evaluate("[...document.images].map(i => [i.src, i.naturalWidth, i.alt])")
    assert all(width and alt for _, width, alt in images)
    weight = [site / unquote(src.removeprefix(base)) for src, *_ in images if src.startswith(base)]
    assert sum(path.stat().st_size for path in [*weight, site / f"{name}.html"]) < 3e6
    for figure in page.locator("article figure").all():
        assert figure.locator("a[href$='.csv']").count() == 1

    for link in set(page.evaluate("[...document.links].map(a => a.href)")):
        address, anchor = urldefrag(link)
        if "127.0.0.1" in address:
            target = site / unquote(address.removeprefix(base))
            assert target.is_file(), link
            assert not anchor or f'id="{unquote(anchor)}"' in target.read_text(), link


@pytest.mark.parametrize("tex", [r"\nosuchmacro", r"\frac{1}{2"])
def test_broken_math_would_be_noticed(tex, visit):
    page = visit("00_primer.html")
    page.evaluate(
        """tex => {
        const span = Object.assign(document.createElement("span"), {className: "math"});
        span.textContent = `\\\\(${tex}\\\\)`;
        document.querySelector("article.bd-article").append(span);
        return MathJax.typesetPromise([span]);
    }""",
        tex,
    )
    assert math_faults(page)


def violations(page):
    """What axe-core finds once everything is unfolded, with one rule that it calls experimental."""
    program("npm")
    page.add_script_tag(path=ROOT / "node_modules" / "axe-core" / "axe.min.js")
    expect(page.locator(".bats-live:not([aria-busy='false'])")).to_have_count(0)
    return page.evaluate("""async () => {
        document.querySelectorAll("article details").forEach(fold => fold.open = true);
        await new Promise(done => setTimeout(done, 700));  // a fold fades in
        const rules = {"label-content-name-mismatch": {enabled: true}};
        const {violations} = await axe.run({rules, resultTypes: ["violations"]});
        return violations.flatMap(({id, nodes}) => nodes.map(node => `${id}: ${node.html}`));
    }""")


@pytest.mark.parametrize(("width", "scheme"), [(1280, "light"), (390, "dark")])
@pytest.mark.parametrize("name", [*PAGES, "search"])
def test_axe_finds_no_fault(name, width, scheme, visit):
    assert violations(visit(f"{name}.html", width, scheme)) == []


def test_axe_would_notice_a_label_that_hides_the_visible_words(visit):
    page = visit("choices.html", 1280)
    page.locator(".search-button-field").evaluate("e => e.setAttribute('aria-label', 'Find')")
    assert [each.partition(":")[0] for each in violations(page)] == ["label-content-name-mismatch"]


def test_search_works_from_a_disk(browser, site):
    with browser.new_page() as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(f"{(site / 'search.html').as_uri()}?q=BAST")
        expect(page.locator("#search-results")).to_contain_text("Search finished")
        assert page.locator("#search-results a[href^='04_bast']").count() and errors == []


def test_the_front_pages_first_screen_has_the_live_tree(visit, site):
    page = visit("index.html", 1280)
    page.evaluate("document.querySelector('.bats-banner')?.remove()")  # a quick build's
    expect(page.locator("#live-trap[aria-busy='false']")).to_be_in_viewport(ratio=1)


def test_the_front_page_gives_each_chapter_one_sentence_with_one_number_at_most(visit):
    page = visit("index.html")
    titles = page.locator(".bats-chapters dt").all_inner_texts()
    assert [title.replace("’", "'") for title in titles] == [n.title for n in NOTEBOOKS.values()]
    for sentence in page.locator(".bats-chapters dd").all_inner_texts():
        assert len(re.findall(r"[.?!](?:\s|$)", sentence)) == 1, sentence
        assert len(re.findall(r"\d[\d,.]*", sentence)) <= 1, sentence


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_chapter_is_short_and_opens_on_a_picture(name, visit):
    page = visit(f"{name}.html", 1280)
    expect(page.locator(".bats-live:not([aria-busy='false'])")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollHeight") <= 17 * 800
    first = page.locator("article :is(img, .bats-live):visible").first.bounding_box()
    assert first["y"] + first["height"] <= 2 * 800
    code = "\n".join(page.locator("article pre:visible").all_inner_texts())
    assert "@bats.policy" in code and "import " not in code


def test_the_papers_theorems_and_their_proofs_are_in_sight(visit):
    found = []
    for name in NOTEBOOKS:
        text = visit(f"{name}.html").locator("article.bd-article").inner_text()
        found += re.findall(r"(?ms)^Theorem (\d):(?:(?!^Theorem \d:).)*?^Proof.*?∎", text)
    assert found == list("12345")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_download_has_no_myst(name, site):
    (path,) = site.glob(f"_downloads/*/{name}.ipynb")
    cells = json.loads(path.read_text())["cells"]
    shown = [out.get("data", {}) for cell in cells for out in cell.get("outputs", [])]
    texts = [cell["source"] for cell in cells if cell["cell_type"] == "markdown"]
    texts += ["".join(data.get("text/markdown", "")) for data in shown]
    assert not re.findall(
        r".*(?:\{[a-z:]{2,}\}`[^`]+`|:::|\]\{\.|\[\]\(|OWNER).*", "\n".join(texts)
    )


STRANDED = r"""() => {
    const letter = (text, at) => {
        const range = new Range();
        range.setStart(text, at);
        range.setEnd(text, at + 1);
        return range.getBoundingClientRect();
    };
    const shown = kind => [...document.querySelectorAll(kind)].filter(e => e.checkVisibility());
    const formulas = shown("span.math").filter(e => /^[.,;:)]/.test(e.nextSibling?.data ?? ""));
    const marks = shown(".bats-mark").filter(e => /\S\s$/.test(e.previousSibling?.data ?? ""));
    const last = text => letter(text, text.length - 2);
    return [
        ...formulas.map(e => letter(e.nextSibling, 0).left < e.getBoundingClientRect().left),
        ...marks.map(e => e.getBoundingClientRect().left < last(e.previousSibling).left),
    ];
}"""


def test_no_line_begins_with_a_formulas_punctuation_or_with_a_mark(visit):
    page = visit("04_bast.html")
    for width in range(340, 420, 10):
        page.set_viewport_size({"width": width, "height": 800})
        wrapped = page.evaluate(STRANDED)
        assert len(wrapped) > 30 and not any(wrapped), width


def test_the_notation_fits_a_phone(visit):
    box = visit("notation.html").locator("article table").bounding_box()
    assert box["x"] + box["width"] <= 390


def test_the_phone_menu_opens(visit):
    page = visit("index.html")
    link = page.locator(".bd-sidebar-primary").get_by_role("link", name="Scorecard")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    expect(link).to_be_in_viewport()


def test_the_contents_drawer_closes_when_its_link_is_followed(visit):
    page = visit("00_primer.html")
    for _ in range(2):  # the second time, the address does not change
        page.locator(".secondary-toggle:visible").click()
        page.locator("dialog[open]").get_by_role("link", name="Counting the loss").click()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.locator("#counting-the-loss h2")).to_be_in_viewport()


def test_a_search_for_any_term_finds_its_definition_first(visit, site):
    entries = parsed(site / "notation.html").select("dl.glossary dt")
    terms = {dt["id"]: re.match(r"[\w -]+", dt.text)[0].strip() for dt in entries}
    assert {"regret", "bias", "BAST", "smoothness", "hitting time"} <= set(terms.values())
    page = visit("search.html?q=regret")
    expect(page.locator("#search-results")).to_contain_text("Search finished")
    for anchor, term in terms.items():
        best = page.evaluate("q => Search._performSearch(...Search._parseQuery(q)).at(-1)", term)
        assert (best[0], best[2]) == ("notation", f"#{anchor}")


@pytest.mark.parametrize(
    ("word", "first"),
    [("regret", "lost by not always playing the best leaf"), ("bound", "A node’s score")],
)
def test_the_excerpts_of_a_search_are_prose(word, first, visit):
    page = visit(f"search.html?q={word}")
    expect(page.locator("#search-results")).to_contain_text("Search finished")
    pages = page.locator("ul.search li:not(:has(> span))")  # a name of the library has no excerpt
    expect(pages.locator("p.context")).to_have_count(pages.count())
    excerpts = pages.locator("p.context").all_inner_texts()
    assert first in excerpts[0] and len(excerpts) > 10
    assert [each for each in excerpts if re.search(r"\\|# |Code:|import ", each)] == []
    assert "bats_core." not in " ".join(page.locator("ul.search li > a").all_inner_texts()[:5])


@pytest.mark.parametrize(
    ("name", "file"), [("04_bast", "04_bast.ipynb"), ("scorecard", "claims.json")]
)
def test_a_download_is_saved_even_from_a_disk(name, file, browser, site):
    with browser.new_page() as page:
        page.goto((site / f"{name}.html").as_uri())
        with page.expect_download() as saved:
            page.locator(f"a.download[href$='{file}']").click()
        assert saved.value.suggested_filename == file
        (published,) = site.glob(f"_downloads/*/{file}")
        assert saved.value.path().read_bytes() == published.read_bytes()


def test_a_picture_keeps_its_colours_in_the_dark(visit):
    """Its caption speaks of the black nodes."""
    greys = []
    for scheme in "light", "dark":
        picture = visit("06_loose_ends.html", 1280, scheme).locator("img[src*='minimax-tree']")
        greys.append(np.array(Image.open(BytesIO(picture.screenshot())).convert("L")).ravel())
    assert np.corrcoef(greys)[0, 1] > 0.9


@pytest.fixture(scope="module")
def own_page(tmp_path_factory):
    """A reader's chapter with two wide formulas, one of them folded."""
    book, wide = own_book(tmp_path_factory.mktemp("own"), "mine"), f"$${'x + ' * 12}y$$"
    save(book, "mine", prose(f"# Mine\n\n{wide}"), prose(wide, "solution"))
    bats_book("build", cwd=book)
    return (book / "_build" / "html" / "mine.html").as_uri()


def test_a_wide_formula_shrinks_to_fit_a_phone(own_page, browser):
    with browser.new_page() as page:
        page.goto(own_page)
        page.evaluate("async () => { await MathJax.startup.promise }")
        assert page.locator("div.math mjx-math").first.bounding_box()["width"] > 390
        page.set_viewport_size({"width": 390, "height": 800})
        assert cut_off_formulas(page) == []


def hrefs(links):
    return links.evaluate_all("links => links.map(a => a.getAttribute('href'))")


def test_the_scorecard_leads_to_every_claim(visit, site):
    page = visit("scorecard.html")
    recorded = claims(site.parent / "claims.json").values()
    assert sorted(hrefs(page.locator(".bats-verdicts a"))) == sorted(c["link"] for c in recorded)
    page.locator(".bats-verdicts a[href$='#claim-chain-depth-20']").click()
    expect(page.locator("#claim-chain-depth-20 .bats-claim")).to_be_in_viewport()
    page.locator("#claim-chain-depth-20").get_by_text("The code that decides").first.click()
    expect(page.locator(".cell details[open]")).to_contain_text('"chain-depth-20"')


@pytest.mark.parametrize("name", sorted(NOTEBOOKS)[1:])
def test_a_chapters_claims_are_one_table_and_a_click_opens_the_evidence(name, visit, site):
    own = [id for id, c in claims(site.parent / "claims.json").items() if c["notebook"] == name]
    page = visit(f"{name}.html")
    assert page.locator(".bats-claim:visible").count() == 0
    assert hrefs(page.locator(".bats-verdicts a")) == [f"#claim-{id}" for id in own]
    for id in own:
        page.evaluate("document.querySelector('.bats-audit').open = false")
        page.locator(f".bats-verdicts a[href='#claim-{id}']").click()
        expect(page.locator(f"#claim-{id} .bats-claim")).to_be_in_viewport()


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(), "html.parser")


def passage(target):
    """A section, or a statement and what follows it in its section before the next one."""
    later = [] if target.name == "section" else target.find_next_siblings()
    own = takewhile(lambda each: "bats-statement" not in each.get("class", []), later)
    return " ".join(each.text for each in [target, *own])


@pytest.mark.parametrize("name", sorted(NOTEBOOKS)[1:])
def test_every_claim_leads_to_its_statement_and_proof(name, site):
    own = [c for c in claims(site.parent / "claims.json").values() if c["notebook"] == name]
    assert own and [claim["id"] for claim in own if not claim["lesson"]] == []
    for claim in own:
        line = parsed(site / f"{name}.html").select_one(f"#claim-{claim['id']} .bats-claim li")
        links = line.select("a")
        assert "In this book" in line.text and links, claim["id"]
        for link in links:
            file, anchor = urldefrag(link["href"])
            target = parsed(site / (file or f"{name}.html")).find(id=anchor)
            assert not target.find_parent(class_="bats-audit"), claim["id"]
            if link.text == "its proof" or re.match(
                " and (its|their) proof", link.next_sibling or ""
            ):
                assert "∎" in passage(target), claim["id"]
        for theorem in re.findall(r"Theorem \d", claim["title"] + claim["statement"]):
            assert f"{theorem} and its proof" in line.text, claim["id"]


def test_every_simulation_has_a_control(site):
    for id, claim in claims(site.parent / "claims.json").items():
        assert claim["evidence"] == "exact" or claim["control"], id


def test_the_errors_are_split_by_grade_and_each_has_its_entry(visit, site):
    recorded = claims(site.parent / "claims.json")
    split = markup.split_by_grade(markup.errors(recorded))
    for name in "index", "scorecard", "errata":
        page = visit(f"{name}.html")
        expect(page.locator("article.bd-article")).to_contain_text(split)
    assert page.locator("article h3").count() == len(markup.errors(recorded)) > 0
    for claim in markup.failing(recorded):
        assert page.locator(f"#erratum-{claim['id']}").count() == 1


@pytest.mark.parametrize("name", ["index", "scorecard", "errata"])
def test_the_theorems_come_before_the_errors(name, site):
    text = " ".join(parsed(site / f"{name}.html").article.text.split())
    split = markup.split_by_grade(markup.errors(claims(site.parent / "claims.json")))
    assert all(text.index(f"Theorem {number}") < text.index(split) for number in range(1, 6))


def test_a_repaired_gap_and_a_hedged_remark_are_filed_as_such(site):
    def heading(id):
        entry = parsed(site / "errata.html").find(id=f"erratum-{id}")
        return entry.find_previous("h2").text.rstrip("#")

    assert heading("bast-proof-depth") == "Gaps in proofs"
    assert heading("bast-improves-flat") == "Overstated remarks"


def test_a_figures_type_is_about_as_large_as_the_text(visit):
    page = visit("03_flat_ucb.html")
    page.set_viewport_size({"width": 1600, "height": 900})
    points = plots.STYLE["figure.figsize"][0] * 72
    scale = page.locator("figure img").first.bounding_box()["width"] / points
    text = page.evaluate("parseFloat(getComputedStyle(document.querySelector('article')).fontSize)")
    assert scale * plots.STYLE["font.size"] == pytest.approx(text, rel=0.1)


def test_a_quick_build_says_so_on_every_page(quick_build):
    for name in PAGES:
        assert "Quick build." in (quick_build / "html" / f"{name}.html").read_text(), name
