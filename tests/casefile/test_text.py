import pytest

from debond.errors import DebondWarning, InputError
from debond.text.encodings import read_text

TEXT = 'title = "Prüfung 剥離"\nrate = "3 µm/s"\n'


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "case.toml").write_bytes(content)
        return read_text(tmp_path / "case.toml")

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_any_mark_line_end_and_padding(read, encoding):
    for mark in ("", "\ufeff"):
        for end in ("\n", "\r\n", "\r", "\r\r\n"):
            for padding in ("", "\x1a", "\x00" * 500):
                assert read((mark + TEXT.replace("\n", end) + padding).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Prüfung: 3 µm, 2 N/mm², 1 N/mm³"),
        ("cp850", "Prüfung: 3 µm"),
        ("cp850", "1 N/mm³"),
        ("cp437", "2 J/m²"),
        ("mac-roman", "3 µm/s"),
    ],
)
def test_legacy_code_pages_keep_their_units(read, encoding, text):
    with pytest.warns(DebondWarning, match="was read as cp"):
        assert read(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04\x14\x00", r"\.xlsx"),
        (bytes(range(256)), "not a text file"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
        (b"\xef\xbb\xbfa = '\xb5m'", "damaged"),
    ],
)
def test_binary_and_damaged_files_are_refused(read, content, cause):
    with pytest.raises(InputError, match=rf"case\.toml.*{cause}"):
        read(content)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
