"""The README, the manual and the project's metadata say what is true."""

import copy
import re
import shlex
import sys
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
import yaml
from books import ROOT, run
from chapters import NOTEBOOKS

import bats_core as bats
from bats_book import cli
from bats_book.builder import source


def blocks(name, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / name).read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "name", ["README.md", "book/games.md", "book/optimize.md", "book/policies.md", "book/cells.md"]
)
def test_the_python_examples_run(name, tmp_path):
    assert run(sys.executable, "-Werror", "-c", "\n".join(blocks(name, "python")), cwd=tmp_path)


def test_the_manuals_simulator_does_not_know_the_future():
    class Wager:
        """Keep 0.5, or roll for 1 with odds of 3 in 10. Its own generator would win."""

        action_space = SimpleNamespace(n=2)

        def step(self, action):
            won = self.np_random.random() < 0.3
            return None, (1 if won else -1) if action else 0.5, True, False, {}

    (block,) = (each for each in blocks("book/games.md", "python") if "class Simulated" in each)
    exec(block, names := {"NamedTuple": NamedTuple})
    env = Wager()
    env.np_random = np.random.default_rng(3)
    assert copy.deepcopy(env).step(1)[1] == 1
    assert bats.plan(names["Simulated"](env), bats.UCT(), 500).best_action == 0


@pytest.mark.parametrize("name", ["README.md", "book/rerun.md"])
def test_the_commands_and_their_parameters_exist(name):
    lines = "".join(blocks(name, "bash")).splitlines()
    commands = [shlex.split(line, comments=True) for line in lines]
    targets = re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert {words[1] for words in commands if words[:1] == ["make"]} <= set(targets)
    ours = [words[1:] for words in commands if words and words[0].endswith("bats-book")]
    assert ours
    for words in ours:
        options = vars(cli.parse(words))
        for word in options.get("only", []):
            NOTEBOOKS[source.select(list(NOTEBOOKS), word)].values(given=dict(options["pairs"]))


def test_the_manual_has_every_option_of_the_command_and_the_tex_packages(capsys):
    page = " ".join((ROOT / "book" / "command.md").read_text().replace("\\\n", "").split())
    for command in "build", "check", "serve", "copy":
        with pytest.raises(SystemExit):
            cli.parse([command, "--help"])
    options = set(re.findall(r"\[(-[\w-]+)", capsys.readouterr().out)) - {"-h"}
    assert options == set(re.findall(r"`(--?[a-z][\w-]*)", page))
    packages = re.search(r"apt-get install (.*?) ```", page)[1].split()
    assert set(packages) <= set(re.split(r"[\s)]", (ROOT / ".ci" / "run").read_text()))


@pytest.mark.parametrize(
    "name", re.findall(r"\]\(book/(\w+)\.md", (ROOT / "README.md").read_text())
)
def test_a_manual_page_reads_as_plain_markdown(name):
    assert not re.search(r"<<|<%|:::|\{\w+\}`", (ROOT / "book" / f"{name}.md").read_text())


@pytest.mark.parametrize(
    "name", ["README.md", "CITATION.cff", "book/index.md", "book/errata.md", "book/references.bib"]
)
def test_the_paper_is_one_click_away(name):
    assert "https://arxiv.org/abs/cs/0703062" in (ROOT / name).read_text()


@pytest.mark.parametrize("name", ["README.md", "book/index.md"])
def test_the_headline_credits_those_who_were_first(name):
    paragraphs = (ROOT / name).read_text().split("\n\n")
    (headline,) = (each for each in paragraphs if "right to warn" in each)
    assert "orseau" in headline.lower()


def test_the_api_page_lists_the_whole_interface():
    listed = re.findall(
        r"auto(?:class|function):: (\w+)\b(?!\.)", (ROOT / "book" / "api.md").read_text()
    )
    assert sorted([*listed, "examples", "plots", "theory"]) == sorted(bats.__all__)


def test_the_library_needs_none_of_the_books_packages():
    loaded = run(sys.executable, "-c", "import sys, bats_core.theory; print(*sys.modules)").split()
    assert not {"matplotlib", "papermill", "IPython", "bats_book"} & set(loaded)


@pytest.mark.parametrize(
    ("folder", "forbidden"), [("bats_core", "bats_book"), ("bats_book/live", "builder")]
)
def test_imports_go_one_way(folder, forbidden):
    pattern = re.compile(rf"^\s*(from|import) .*\b{forbidden}\b", re.MULTILINE)
    importers = {p.name for p in (ROOT / folder).rglob("*.py") if pattern.search(p.read_text())}
    assert importers == set()


def test_a_chapter_needs_nothing_that_colab_lacks():
    script = "from bats_book import *; import sys; print(*sys.modules)"
    loaded = set(run(sys.executable, "-c", script).split())
    assert not {"papermill", "sphinx", "nbformat", "bats_book.builder"} & loaded


def test_the_citation_meets_its_schema():
    options = "--builtin-schema", "vendor.citation-file-format", "--force-filetype", "yaml"
    assert "ok" in run(sys.executable, "-m", "check_jsonschema", *options, "CITATION.cff")


def test_only_the_deployment_may_write():
    workflows = [yaml.safe_load(path.read_text()) for path in ROOT.glob(".github/workflows/*")]
    assert all(each["permissions"] == {"contents": "read"} for each in workflows)
    jobs = [
        name for each in workflows for name, job in each["jobs"].items() if "permissions" in job
    ]
    assert jobs == ["deploy"]


def test_a_new_process_loads_the_kernels_without_numbas_compiler():
    script = (
        "import sys, bats_core as b; p = b.BAST(b.exponential(7), interval='kl')\n"
        "print(b.search(b.Tree([0.2, 0.7]), p, 999), b.grow(b.paper_function, p, 99).regret)\n"
        "print('numba.np.arraymath' in sys.modules)\n"
        "import numba.np.arraymath"  # fails if this part of the compiler gets another name
    )
    first, second = (run(sys.executable, "-c", script).splitlines() for _ in range(2))
    assert second == [first[0], "False"]
