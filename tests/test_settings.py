"""`settings.ini` as editors save it and as people mistype it."""

import json
from pathlib import Path

import pytest

from rdgrowth.core.exceptions import SettingsError
from rdgrowth.core.settings import read_settings

TEXT = "[rdgrowth]\nseed = 7\ndraws = 200\nrepeats = 0\n\n[sample]\ndemo = 1985Q1:2005Q4\n"
MEANT = {"rdgrowth": {"seed": "7", "draws": "200", "repeats": "0"}, "sample": {"demo": "1985Q1:2005Q4"}}


@pytest.fixture
def read(tmp_path):
    def run(content):
        (path := tmp_path / "settings.ini").write_bytes(content.encode() if isinstance(content, str) else content)
        settings = read_settings(path)
        return {section: dict(settings[section]) for section in settings.sections()}

    return run


@pytest.mark.parametrize(
    "content",
    [
        *(f"# réglages\n{TEXT}".encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" ", "\xa0"),
        TEXT.replace("= 200", '= "200"').replace("1985Q1:2005Q4", "'1985Q1:2005Q4'").replace("7", "“7”"),
        TEXT.replace("= 200", "= 200  ; quick").replace("7", "7 # lucky"),
        TEXT.replace("[rdgrowth]", "[ RDgrowth ]").replace("draws", "    Draws"),
        "[DEFAULT]\nlib_name = mine\ndraws = 200\n" + TEXT.replace("draws = 200\n", ""),
    ],
    ids=range(11),
)
def test_saved_and_typed_in_any_way(read, content):
    assert read(content) == MEANT


@pytest.mark.parametrize(
    "content, message",
    [
        ("[rdgrowth]\ndraw = 200\n\n[samples]\ndemo = 1985Q1:", r"'draw'. Did you mean 'draws'(?s:.*)\[samples\]"),
        ("[rdgrwoth]\ndraws = 200", r"Did you mean '\[rdgrowth\]'"),
        ("[rdgrowth]\n[locations]\ncash = x", "Did you mean 'cache'"),
        ("draws = 200", r"no section headers"),
        ("[rdgrowth]\ndraws = many", "draws must be a whole number of at least 1, not 'many'"),
        ("[rdgrowth]\nrepeats = -1", "repeats must be a whole number of at least 0"),
        ("[rdgrowth]\nrepeats = 2.5", "repeats must be a whole number"),
        ("[rdgrowth]\nseed = 1\nseed = 2", "'seed' in section 'rdgrowth' already exists"),
        ("[rdgrowth]\nseed = 1\n[RDGROWTH]\nseed = 2", "already exists"),
        (TEXT.encode("utf-16")[:-1], "Save it again as UTF-8"),
    ],
)
def test_a_slip_is_named(read, content, message):
    with pytest.raises(SettingsError, match=f"settings.ini(?s:.*){message}|{message}(?s:.*)settings.ini"):
        read(content)


def test_another_programs_settings_are_left_alone(read):
    assert read("[DEFAULT]\nlib_name = mine\nseed = x") == read("[tool]\nnot ini at all") == read("") == {}
    assert read("[sample]\ndemo = 1985Q1:2005Q4") == {"sample": MEANT["sample"]}
    with pytest.warns(UserWarning, match=r"\[flake8\]"):
        assert read(f"{TEXT}[flake8]\nignore = E1") == MEANT


def test_the_command_line_uses_them(cli):
    Path("settings.ini").write_text(TEXT.replace("= 200", '= "200"') + "dmeo = 1990Q1:", encoding="utf-16")
    _, out, err = cli("test", "--json")
    answer = json.loads(out)
    assert (answer["draws"], answer["seed"], answer["data"]["sample"]) == (200, 7, "1985Q1:2005Q4")
    assert "'dmeo'. Did you mean 'demo'" in err
