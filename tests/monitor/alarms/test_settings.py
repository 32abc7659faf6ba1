"""Setting the alarms, and reading settings that an earlier release stored."""

import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.config.alarms import change_alarms
from ecgmon.monitor.config.table import Table
from ecgmon.monitor.settings import PROFILES, Settings
from tests.monitor.streams import RR, events_of, intervals, raised


@pytest.fixture
def configured(tmp_path):
    def read(text, profile="bedside"):
        (tmp_path / "alarms.toml").write_text(text)
        return change_alarms(Settings.for_profile(profile), Table.read(tmp_path / "alarms.toml"))

    return read


def test_runs_pauses_and_pvcs_can_be_set(configured):
    text = "ventricular = {beats = 8, above = 120}\npause.delay = 2.5\nfrequent_pvcs.above = 20"
    alarms = configured(text).alarms
    assert (alarms["ventricular"].beats, alarms["ventricular"].above) == (8, 120)
    assert (alarms["pause"].delay, alarms["frequent_pvcs"].above) == (2.5, 20)


@pytest.mark.parametrize("text", ["ventricular.beats = 2", "pause.delay = 0", "asystole.beats = 5"])
def test_a_setting_that_makes_no_sense_is_refused(configured, text):
    with pytest.raises(InputError, match=text.split()[0].split(".")[1]):
        configured(text)


def test_a_rule_keeps_a_name_that_has_since_been_built_in(configured):
    settings = configured('pause = {metric = "hr", below = 55}')
    assert raised(events_of(RR, [intervals([1200] * 40)], settings)) == ["pause"]


@pytest.mark.parametrize("profile", PROFILES)
def test_every_profile_sends_what_has_high_priority(configured, profile):
    alarms = configured('bradycardia.priority = "high"', profile).alarms
    sent = {
        n for n, a in alarms.items() if a.priority == "high" and a.notify and not a.notify_after
    }
    assert sent == {"asystole", "ventricular", "bradycardia"}


def test_settings_of_the_first_release_take_todays_defaults_for_what_they_lack():
    stored = Settings.for_profile().as_dict()
    del stored["detector"], stored["alarms"]["pause"], stored["alarms"]["frequent_pvcs"]
    for fields in stored["alarms"].values():
        del fields["beats"]
    stored["alarms"]["ventricular"]["above"] = None
    assert Settings.from_dict(stored) == Settings.for_profile()
