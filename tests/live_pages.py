"""Bare pages that each hold a live figure, and a reader who works its controls."""

import io
from contextlib import redirect_stdout

from bats_book import live


def write_site(folder, kernels):
    """A page for each figure."""
    live.install(kernels, folder)
    for kind in live.FIGURES:
        (folder / f"{kind}.html").write_text(live.bare_page(kind))
    return {path.stem: path for path in folder.glob("*.html")}


def printed(python):
    with redirect_stdout(io.StringIO()) as output:
        exec(python, {})
    return output.getvalue().removesuffix("\n")


class Reader:
    def __init__(self, browser, path, query="", script="", **options):
        self.page = page = browser.new_page(**options)
        self.figure, self.faults = page.locator(".bats-live"), []
        page.set_default_timeout(120_000)
        page.on("console", lambda said: said.type == "error" and self.faults.append(said.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or self.faults.append(r))
        page.add_init_script(script)
        page.goto(f"{path.as_uri()}?{query}")

    def result(self):
        self.page.wait_for_selector(".bats-live[aria-busy=false]")
        return self.figure.locator("output").text_content()

    def python(self):
        self.result()
        return self.figure.locator("> details > pre > code").text_content()

    def remark(self):
        self.result()
        return self.figure.locator(".bats-remark").text_content()

    def checked_result(self):
        """The result, once the figure's own Python has printed the same."""
        result = self.result()
        assert (text := printed(self.python())) == result, (text, result)
        return result

    def slider(self, name):
        return self.figure.locator(f"input[name={name}]")

    def slide(self, name, *keys):
        for key in keys:
            self.slider(name).press(key)

    def choose(self, label):
        self.figure.get_by_role("radio", name=label, exact=True).check()

    def press(self, label):
        self.figure.get_by_role("button", name=label, exact=True).click()
