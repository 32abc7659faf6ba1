import asyncio
import json
from base64 import b64decode

import aiohttp
import numpy as np
import pytest

from ecgmon.drivers.blocks import Gap
from ecgmon.monitor.web.live.app import MOST_PAGES
from scripts.rigs.browser import Follower
from scripts.rigs.screen import Wearer, demo_person, demo_signal, strap


def talk(server, script):
    """Run `script(join)`, where `join()` connects one more page."""

    async def main():
        async with aiohttp.ClientSession() as http, asyncio.timeout(120):
            await script(lambda: Follower.join(http, server.site.url))

    asyncio.run(main())


def test_the_pieces_of_ecg_are_the_samples_each_once_and_a_gap_stays_one(live):
    values, fs = demo_signal("ectopy")
    person, runs, labels = Wearer(fs=fs), [], []

    async def script(join):
        page, end = await join(), 0
        await page.next()
        await page.send(watch=[1])
        for part in np.split(values[:2500], [1, 700, 733, 1500]):
            person.push(*[Gap(1.0, "test")] * (len(part) == 1000)).samples(part)
            while end < person.session.now:
                for piece in (await page.next())["signals"]:
                    end = piece["end"]
                    runs.extend(piece["runs"])
                    labels.extend(piece["labels"])

    talk(live(person), script)
    sent = [np.frombuffer(b64decode(run[3]), "<f4") for run in runs]
    times = [t + period * np.arange(len(v)) for (t, period, *_), v in zip(runs, sent, strict=True)]
    np.testing.assert_array_equal(np.concatenate(sent), values[:2500].astype("f4"))
    expected = np.arange(2500) / fs + (np.arange(2500) >= 1500)
    np.testing.assert_allclose(np.concatenate(times), expected, atol=1e-6)
    assert [t for t, _ in labels] == person.session.past.labels["t"].round(3).tolist()


def test_only_the_alert_that_a_page_had_seen_is_acknowledged(live):
    person = strap(count=30).alert("tachycardia", "medium")

    async def script(join):
        page = await join()
        (seen,) = (await page.until(lambda people: people[1]["alerts"]))[1]["alerts"]
        person.intervals([800]).alert("asystole", "high")
        await page.send(id=1, do="acknowledge", seen=[seen["key"]])
        await page.until(lambda people: any(a["acknowledged"] for a in people[1]["alerts"]))

    talk(live(person), script)
    standing = person.session.alerts.standing
    assert [(e.alert.name, e.acknowledged) for e in standing] == [
        ("asystole", False),
        ("tachycardia", True),
    ]


def test_a_page_that_does_not_read_delays_nobody_and_then_skips_ahead(live):
    values, fs = demo_signal("rest")
    person = demo_person("rest", 5)

    async def script(join):
        slow, quick = await join(), await join()
        for page in (slow, quick):
            await page.send(watch=[1], open=1)
            await page.next()
        for start in range(5, 125, 20):
            person.samples(values[round(start * fs) : round((start + 20) * fs)], packet=500)
            await quick.next()
        person.alert("asystole", "high")
        await quick.until(lambda people: people[1]["alerts"])
        update = await slow.next()
        assert slow.people[1]["alerts"]
        assert min(run[0] for piece in update["signals"] for run in piece["runs"]) > 90

    talk(live(person), script)


def test_no_number_outlasts_a_stall_and_people_come_and_go(live):
    ada, bob = strap("Ada"), strap("Bob", 30)
    server = live(ada, ward=True)

    async def script(join):
        page = await join()
        await page.send(watch=[], open=1)
        await page.until(lambda _: page.detail and page.detail["metrics"][0]["text"] != "--")
        ada.session.set_stalled(True)
        people = await page.until(lambda people: people[1]["reason"] == "stalled")
        assert {people[1]["rate"], *(metric["text"] for metric in page.detail["metrics"])} == {"--"}
        server.controls.sessions = (bob.session,)
        people = await page.until(lambda people: 1 not in people)
        assert people[2]["name"] == "Bob"
        await page.send(id=1, do="mark", label="for Ada")
        await page.until(lambda _: page.told)
        assert page.told == ["This person is no longer watched."]

    talk(server, script)
    assert bob.session.past.markers == ()


@pytest.mark.parametrize(
    "message",
    [
        "{",
        "[]",
        "[" * 4000,
        "x" * 9000,
        json.dumps({"watch": [[1]]}),
        json.dumps({"watch": list(range(100))}),
        json.dumps({"watch": [], "open": {}}),
        json.dumps({"id": 1, "do": "quit"}),
        json.dumps({"id": 1, "do": "mark", "label": 3}),
        json.dumps({"id": True, "do": "silence"}),
    ],
    ids=range(10),
)
def test_a_bad_message_closes_its_own_socket_alone(live, message):
    async def script(join):
        bad, good = await join(), await join()
        await bad.next()
        await bad.socket.send_str(message)
        assert (await bad.socket.receive()).data in (1008, 1009)
        assert (await good.next())["people"][0]["name"] == "Ada"

    talk(live(strap(count=5)), script)


def test_pages_are_bounded_and_a_place_comes_free(live):
    async def script(join):
        pages = [await join() for _ in range(MOST_PAGES)]
        refused = await (await join()).socket.receive()
        assert "Close one" in refused.extra
        await pages[0].socket.close()
        await pages[1].next()
        assert (await (await join()).next())["roster"] == [1]

    talk(live(strap(count=5)), script)
