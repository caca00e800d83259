"""A build replaces and deletes only what a build made, and the stage keeps what has not changed."""

import pytest
from books import files, write

from bats_book.builder import publishing, staging


def folder(path, contents):
    (path / ".bats-book").mkdir(parents=True, exist_ok=True)
    for name, text in contents.items():
        write(path / name, text)
    return path


@pytest.fixture
def out(tmp_path):
    out = folder(tmp_path / "out", {})
    publishing.publish(folder(tmp_path / "first", {"a/old": "1", "html/page": "1"}), out)
    return out


def test_the_last_builds_files_go_and_other_peoples_stay(out, tmp_path):
    write(out / "html" / "CNAME", "mine")
    publishing.publish(folder(tmp_path / "next", {"html/page": "2"}), out)
    assert files(out) == {"html/page": b"2", "html/CNAME": b"mine"}
    assert not (out / "a").exists()


@pytest.mark.parametrize(
    ("mine", "message"),
    [
        ("html/page", "has been edited"),  # it would be replaced
        ("a/old", "has been edited"),  # it would be deleted
        ("b/new", "in the way"),
        ("b", "in the way"),
        ("b/new/inner", "in the way"),
    ],
)
def test_nobodys_work_is_lost(mine, message, out, tmp_path):
    write(out / mine, "mine")
    before = files(out)
    with pytest.raises(ValueError, match=message):
        publishing.publish(folder(tmp_path / "next", {"html/page": "2", "b/new": "2"}), out)
    assert files(out) == before


def test_a_list_without_digests_names_our_files_and_none_outside(tmp_path):
    out = folder(tmp_path / "out", {".bats-book/files.json": '["page", "../mine"]', "page": "1"})
    write(tmp_path / "mine", "mine")
    publishing.publish(folder(tmp_path / "next", {"page": "2"}), out)
    assert files(out) == {"page": b"2"} and (tmp_path / "mine").exists()


@pytest.mark.parametrize(
    ("changes", "only_pages"),
    [({"b.md": "2"}, True), ({"c.png": "2"}, False), ({"d.md": "2"}, False)],
)
def test_the_stage_follows_the_draft(changes, only_pages, tmp_path):
    first = {"a.md": "1", "b.md": "1", "c.png": "1"}
    stage = folder(tmp_path / "stage", {**first, "_build/kept": "1"})
    time = (stage / "a.md").stat().st_mtime_ns
    assert staging.update(stage, folder(tmp_path / "draft", first | changes)) == only_pages
    expected = {**first, **changes, "_build/kept": "1"}
    assert files(stage) == {name: text.encode() for name, text in expected.items()}
    assert (stage / "a.md").stat().st_mtime_ns == time

    assert not staging.update(stage, folder(tmp_path / "smaller", {"a.md": "1"}))
    assert set(files(stage)) == {"a.md", "_build/kept"}
