"""A book made with an earlier release's `bats-book copy` still builds, and can be checked."""

import shutil
import sys
import tarfile
from pathlib import Path

import pytest
from books import article, claims, run

pytestmark = pytest.mark.slow
COMMAND = [sys.executable, "-m", "bats_core.companion"]  # as their manuals spell it


def built(commit, folder):
    with tarfile.open(Path(__file__).parent / commit / "book.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    run(*COMMAND, "build", "--quick", cwd=folder)
    return folder


class TestTheFirstBook:
    @pytest.fixture(scope="class")
    @classmethod
    def book(cls, tmp_path_factory):
        return built("67b1759", tmp_path_factory.mktemp("first"))

    def test_its_templates_and_links_work(self, book):
        assert article(book, "choices").find("a", href="04_bast.html")  # written as 04_bast.md
        assert article(book, "index").select("figure img[src$='hitting-time.svg']")
        assert "usage: bats-book build" in article(book, "command").text
        assert "check_rounds" in article(book, "rerun").text
        boxes = article(book, "scorecard").select(".bats-claim .admonition-title a")
        recorded = claims(book / "_build" / "claims.json").values()
        assert sorted(link["href"] for link in boxes) == sorted(each["link"] for each in recorded)

    def test_its_animations_are_there(self, book):
        assert article(book, "04_bast").select(".bats-player input[type=range]")

    def test_it_still_meets_its_own_expectation(self, book):
        assert "all 43 claims match" in run(*COMMAND, "check", cwd=book)


class TestTheSecondBook:
    @pytest.fixture(scope="class")
    @classmethod
    def book(cls, tmp_path_factory, quick_build):
        # The live figures' kernels come from the library alone, so any book's will do.
        folder, kernels = tmp_path_factory.mktemp("second"), ".bats-book/live"
        shutil.copytree(quick_build / kernels, folder / "_build" / kernels)
        return built("edcfb45", folder)

    def test_its_templates_work(self, book):
        assert "check_rounds" in article(book, "parameters").text
        assert "compiled from the library's source" in article(book, "provenance").text.replace(
            "’", "'"
        )

    def test_its_live_figures_are_there(self, book):
        assert article(book, "04_bast").select("#live-bast.bats-live figure img")
        assert list(book.glob("_build/html/_static/live*/kernels.js"))

    def test_it_still_meets_its_own_expectation(self, book):
        assert "all 57 claims match" in run(*COMMAND, "check", cwd=book)
