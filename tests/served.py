"""The built site on a server of this machine, under a sub-path, and a tab that reads it."""

import re
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from books import ROOT, program
from playwright.sync_api import expect

PHONE, DESK = 390, 1280
SETTLE = """async unfolded => {
    folds.forEach(fold => fold.open = unfolded);
    await document.fonts.ready;
    for (const _ of "12") {  // the folds' events come first, and then what they change
        await new Promise(done => setTimeout(() => requestAnimationFrame(done)));
        document.getAnimations().forEach(animation => animation.cancel());
    }
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@contextmanager
def serving(folder, handler=Quiet):
    """A folder's address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


class Tab:
    """The one tab that all tests share. No error may be logged, and no request fail or leave."""

    def __init__(self, browser, base):
        self.page, self.base, self.faults = browser.new_page(), base, []
        page, fault = self.page, self.faults.append
        page.route(re.compile(f"^(?!{re.escape(base)})"), lambda route: route.abort())
        page.on("requestfailed", lambda sent: sent.url.startswith(base) or fault(sent.url))
        page.on("response", lambda response: response.ok or fault(response.url))
        page.on("console", lambda message: message.type == "error" and fault(message.text))
        page.on("pageerror", lambda error: fault(str(error)))

    def open(self, address, width=PHONE):
        self.page.set_viewport_size({"width": width, "height": 800})
        self.page.emulate_media(color_scheme="light")
        self.page.goto(self.base + address)
        self.page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        expect(self.page.locator(".bats-live:not([aria-busy='false'])")).to_have_count(0)
        self.page.evaluate("window.folds = [...document.querySelectorAll('details:not([open])')]")
        return self.page

    def show(self, width, scheme="light", unfolded=False):
        """The open page in another state, whatever an earlier test has left."""
        self.page.set_viewport_size({"width": width, "height": 800})
        self.page.emulate_media(color_scheme=scheme)
        expect(self.page.locator("html")).to_have_attribute("data-theme", scheme)
        self.page.evaluate(SETTLE, unfolded)
        return self.page


# Axe's time goes with the number of elements, and most are pieces of formulas or of code. So it
# sees no formula's inside, and of the lines of code only those that show a new kind of token.
AXE = """async () => {
    const seen = new Set(), whole = new Map();
    for (const box of document.querySelectorAll("mjx-math, math, div.highlight pre")) {
        const place = box.closest(".cell_input, .cell_output, details")?.className;
        const isNew = token => seen.size < seen.add(`${place} ${token.className}`).size;
        const lines = [...box.querySelectorAll(".bats-line")];
        whole.set(box, [...box.childNodes]);
        box.replaceChildren(...lines.filter(line => [line, ...line.children].filter(isNew).length));
    }
    const rules = {"label-content-name-mismatch": {enabled: true}};
    const {violations} = await axe.run({rules, resultTypes: ["violations"]});
    whole.forEach((nodes, box) => box.replaceChildren(...nodes));
    return violations.flatMap(({id, nodes}) => nodes.map(node => `${id}: ${node.html}`));
}"""


def violations(page):
    """What axe-core finds, with one rule that it calls experimental."""
    program("npm")
    if not page.evaluate("'axe' in window"):
        page.add_script_tag(path=ROOT / "node_modules" / "axe-core" / "axe.min.js")
    return page.evaluate(AXE)
