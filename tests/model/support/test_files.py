import pytest

from semifluid.model import InputError
from semifluid.model.support.files import check_writable, replacing, write_text


@pytest.mark.parametrize(
    ("failure", "raised"), [(OSError(28, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_failed_write_keeps_the_old_content(tmp_path, failure, raised):
    write_text(path := tmp_path / "a.txt", "old")
    with pytest.raises(raised), replacing(path) as scratch:
        scratch.write_text("half")
        raise failure
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.txt", "old")]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_text(tmp_path / "link", "é")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_bytes() == "é".encode()


def test_checking_a_path_names_the_cause_and_leaves_nothing(tmp_path):
    check_writable(tmp_path / "new.json")
    assert not list(tmp_path.iterdir())
    for path, cause in ((tmp_path, "a folder"), (tmp_path / "no" / "a", "folder does not exist")):
        with pytest.raises(InputError, match=cause):
            check_writable(path)
