import itertools
import re

import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.config.file import Choices, Config
from ecgmon.monitor.settings import Alarm, Settings
from tests.conftest import ROOT

TEXT = """\
profile = "bedside"
window = 120

[alarms.bradycardia]
below = 45.5
priority = "high"

[alarms.restless]
metric = "rmssd"
above = 80

[profiles.treadmill.alarms.tachycardia]
above = 190

[people."Bett für Nr. 1"]
source = "ble:Polar"
profile = "treadmill"
alarms.bradycardia.below = 35
"""


@pytest.fixture
def read(tmp_path):
    def config(content):
        path = tmp_path / "ward.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Config(path)

    return config


def meaning(config):
    return [(p and p.name, config.settings(Choices(), p)) for p in (None, *config.people)]


def test_without_a_file_the_profile_decides():
    assert Config().settings(Choices("wearable")) == Settings.for_profile("wearable")


def test_flags_win_over_the_person_and_the_person_over_the_file(read):
    config = read(TEXT)
    everyone, person = (settings for _, settings in meaning(config))
    assert (everyone.window, everyone.alarms["tachycardia"].above) == (120, 150)
    assert everyone.alarms["bradycardia"].below == 45.5
    assert everyone.alarms["restless"] == Alarm("low", 10, 10, metric="rmssd", above=80)
    assert (person.profile, person.alarms["tachycardia"].above) == ("treadmill", 190)
    slow = person.alarms["bradycardia"]
    assert (slow.below, slow.priority) == (35, "high")
    flagged = config.settings(Choices("bedside", 64), config.people[0])
    assert (flagged.window, flagged.alarms["tachycardia"].above) == (64, 150)


def test_however_it_was_saved_it_means_the_same(read):
    expected = meaning(read(TEXT))
    spellings = [
        TEXT,
        TEXT.rstrip(),
        "\n\n# Limits\n" + TEXT.replace("\n", "  \n\n"),
        TEXT.replace(" = ", "\t=\t"),
        re.sub(r"^\w+|bedside|high|bradycardia", lambda m: m[0].upper(), TEXT, flags=re.M),
    ]
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    for text, end, encoding in itertools.product(spellings, ["\n", "\r\n", "\r"], encodings):
        assert meaning(read(text.replace("\n", end).encode(encoding))) == expected, encoding


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("45.5", "45,5", r"line 5.*a point for decimals"),
        ('"high"', "“high”", r"line 6.*straight quotes"),
        ("profile", "My limits\nprofile", "line 1"),
        ("below = 45.5", "belwo = 45", r"line 5.*Did you mean `below`"),
        ("alarms.bradycardia]", "alarms.bradicardia]", r"line 4.*Did you mean `bradycardia`"),
        ("45.5", '"45"', r"line 5.*without quotes"),
        ("45.5", "nan", r"line 5.*must be a number"),
        ("45.5", "true", r"line 5.*must be a number"),
        ("45.5", "9" * 400, r"line 5.*must be a number"),
        ("45.5", "160", "leaves no normal rate"),
        ("120", "5", r"line 2.*from 32 to 5000"),
        ('"high"', '"urgent"', r"line 6.*high, medium, low"),
        ('"rmssd"', '"rmsd"', r"line 9.*Did you mean `rmssd`"),
        ("above = 80", "", r"line 8.*needs a limit"),
        ("above = 80", "above = 80\nbelow = 5", "one rule for each limit"),
        ("above = 190", "below = 190", r"line 13.*is not a setting"),
        ("profiles.treadmill", "profiles.gym", r"line 12.*bedside, treadmill, wearable"),
        ('source = "ble:Polar"', "", r"source` is missing"),
        ("window = 120", "window = 120\nWindow = 64", "given twice"),
    ],
)
def test_a_mistake_is_named_with_its_line(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(TEXT.replace(old, new, 1))


def test_a_file_cut_anywhere_is_read_or_refused_with_a_message(read):
    outcomes = set()
    for length in range(len(TEXT)):
        try:
            outcomes.add(type(read(TEXT[:length])))
        except InputError as error:
            outcomes.add("ward.toml" in str(error))
    assert outcomes == {Config, True}


def test_a_huge_or_missing_file_is_refused(read, tmp_path):
    with pytest.raises(InputError, match="over 1 MB"):
        read("#" * 2**21)
    with pytest.raises(InputError, match=r"cannot read .*none\.toml"):
        Config(tmp_path / "none.toml")


def test_a_secret_is_never_quoted_back(read):
    for text in ('notify = ["ntfy://secret", 3]', "notify = ntfy://secret"):
        with pytest.raises(InputError) as refusal:
            read(text)
        assert "secret" not in str(refusal.value).replace("test_a_secret", "")


def test_every_example_in_the_manual_is_valid(read):
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    examples = re.findall(r"```toml\n(.*?)```", pages, re.S)
    configs = [read(text) for text in examples if "[project" not in text]
    assert any(config.people for config in configs)
