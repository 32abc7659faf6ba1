"""Parcels, and the steps that follow from them. No broker is needed."""

import json
import struct
import zlib
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ecgmon.drivers.blocks import Notice, Samples
from ecgmon.monitor.fleet.follower import Follower
from ecgmon.monitor.fleet.parcels import Backlog
from ecgmon.monitor.fleet.shares import share_out
from ecgmon.monitor.fleet.wire import MalformedError, Parcel, decode, encode, opening_of
from ecgmon.monitor.settings import Settings
from tests.monitor.streams import (
    ECG,
    RR,
    eventful_ecg,
    eventful_rr,
    events_in,
    events_of,
    intervals,
    only,
    settings_with,
    steps_of,
)

SETTINGS = settings_with(tachycardia={"above": 120})


def parcels_of(info, blocks, **options):
    backlog, parcels = Backlog(opening_of(info, SETTINGS), **options), []
    for step in steps_of(info, blocks, SETTINGS)[1:-1]:
        backlog.add(step.block, step.start, step.end, 0.0)
    while not parcels or parcels[-1].ending is None:
        parcels.append(backlog.pack(0.0, ending=""))
    return parcels


def follow(messages, follower=None, *, hand_over=False):
    follower, steps = follower or Follower(), []
    for message in messages:
        data = encode(message) if isinstance(message, Parcel) else message
        steps += follower.take(follower.sequence + 1, data)
        follower = Follower.restored(follower.checkpoint()) if hand_over else follower
    return events_in(steps)


@pytest.mark.parametrize(("info", "make"), [(ECG, eventful_ecg), (RR, eventful_rr)])
def test_parcels_sent_twice_and_handed_over_give_a_solo_runs_events(info, make):
    parcels = parcels_of(info, make())
    twice = [parcel for parcel in parcels for _ in range(2)]
    assert len(parcels) > 1
    assert follow(twice, hand_over=True) == events_of(info, make(), SETTINGS)


def test_a_parcel_that_is_lost_becomes_a_gap_and_times_stay_true():
    first, lost, *rest = parcels_of(ECG, [Samples(np.zeros(30_000))])
    events = follow([first, *rest])
    (gap,) = only(events, "status", reason="lost_in_transit")
    assert (gap["t"], gap["at"]) == pytest.approx((lost.t, rest[0].t))
    assert events[-1]["t"] == pytest.approx(120)


def test_a_backlog_past_its_limit_loses_its_oldest_signal_as_a_gap():
    blocks = [Samples(np.zeros(2500))] * 50
    events = follow(parcels_of(ECG, blocks, most_bytes=10 * 20_400))
    (gap,) = only(events, "status", reason="sender_overflow")
    assert (gap["t"], gap["seconds"], events[-1]["t"]) == (0, 400, 500)


def test_silence_and_acknowledgements_follow_the_person():
    first, second = parcels_of(RR, [intervals([400] * 300)])
    follower, heard = Follower(), Parcel(blocks=[Notice("acknowledged", {"alerts": "tachycardia"})])
    events = follow([first, heard, Parcel(silent=True), Parcel(silent=True)], follower)
    assert [e["name"] for e in only(events, "alert")] == ["tachycardia", "no_data"]
    follower = Follower.restored(follower.checkpoint())
    shown = {each.alert.name: each.acknowledged for each in follower.alerts.standing}
    assert shown == {"tachycardia": True, "no_data": False}
    alerts = only(follow([replace(second, age=30)], follower), "alert")
    assert [(e["name"], e["state"], e["late"]) for e in alerts] == [
        ("no_data", "off", True),
        ("tachycardia", "off", True),
    ]


def test_a_sender_that_starts_again_ends_its_former_run():
    old, new = (parcels_of(RR, [intervals([800] * 300)]) for _ in range(2))
    events = follow([old[0], new[0], replace(old[1], opening=old[0].opening), new[1]])
    assert [e["name"] for e in only(events, "status")] == ["start", "end", "start", "end"]
    assert len(only(events, "beat")) == 257 + 301


def raw(header):
    text = json.dumps(header).encode()
    return b"\x01" + zlib.compress(struct.pack("<I", len(text)) + text + bytes(64))


@pytest.mark.parametrize(
    "bad",
    [
        b"",
        b"\x01" + zlib.compress(bytes(10**8)),
        raw([]),
        raw({"blocks": [["samples", 10**9, 1, 8]]}),
        raw({"blocks": [["gap", float("nan"), ""]]}),
        raw({"blocks": [["rate", 1e9]]}),
        raw({"blocks": [["notice", "end", {}]]}),
        raw({"blocks": [["notice", "marker", {"label": ["x"]}]]}),
        raw({"run": "other", "opening": {"source": 1}, "blocks": []}),
    ],
    ids=range(9),
)
def test_a_malformed_message_is_refused_once_and_changes_nothing(bad):
    first, *rest = parcels_of(RR, eventful_rr())
    events = follow([first, bad, bad, *rest])
    (warning,) = only(events, "status", name="warning")
    assert [e for e in events if e is not warning] == events_of(RR, eventful_rr(), SETTINGS)


def test_damage_anywhere_is_refused_or_read():
    rng, outcomes = np.random.default_rng(0), Counter()
    body = zlib.decompress(encode(parcels_of(RR, eventful_rr())[0])[1:])
    for _ in range(300):
        damaged = bytearray(body)
        damaged[rng.integers(len(body))] = rng.choice(list(b'09-[]{},"e\xff'))
        data = b"\x01" + zlib.compress(damaged)
        try:
            decode(data)
        except MalformedError:
            outcomes["refused"] += 1
        outcomes["events"] += bool(follow([data]))
    assert outcomes["refused"] > 50
    assert outcomes["events"] > 250


def test_names_and_birth_dates_are_not_sent():
    info = replace(ECG, identity={"name": "Ada"})
    assert "Ada" not in json.dumps(opening_of(info, Settings.for_profile()))


@pytest.mark.parametrize("count", [1, 5, 7, 600])
def test_shares_are_even_and_few_people_move(count):
    people = [f"p{k}" for k in range(count)]
    before, after = share_out(people, "abcd"), share_out(people, "abcde")
    for owners, workers in ((before, "abcd"), (after, "abcde")):
        shares = [list(owners.values()).count(worker) for worker in workers]
        assert (sum(shares), max(shares) - min(shares) <= 1) == (count, True)
    assert sum(before[person] != after[person] for person in people) <= 0.3 * count + 2
