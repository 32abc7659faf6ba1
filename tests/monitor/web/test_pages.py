"""Both views in Chromium, which these tests share."""

import re
import signal

import numpy as np
from playwright.sync_api import expect

from ecgmon.monitor.recording.recorder import Recorder
from ecgmon.monitor.settings import Settings
from scripts.rigs.breathing import swinging
from scripts.rigs.browser import PHONE, Command
from scripts.rigs.screen import OffScreen, Wearer, demo_person, resting, strap
from scripts.rigs.watching import until
from tests.monitor.analysis.commands import analysed

MARKUP = "<img src=x onerror=alert(1)>"
# Listens to whatever the page sends to the loudspeaker.
LISTENING = """{
  const connect = AudioNode.prototype.connect;
  AudioNode.prototype.connect = function (to) {
    window.ear ??= new AnalyserNode(this.context, { fftSize: 8192 });
    if (to === this.context.destination) connect.call(this, ear);
    return connect.call(this, to);
  };
  window.isLoud = () => {
    const heard = new Float32Array(8192);
    ear.getFloatTimeDomainData(heard);
    return heard.some((sample) => sample > 0.2);
  };
}"""
INKED = """(id) => {
  const { width, height } = document.getElementById(id);
  const { data } = document.getElementById(id).getContext("2d").getImageData(0, 0, width, height);
  return data.filter((green, i) => i % 4 === 1 && green > data[i - 1] + 80).length > width;
}"""


def fits(page):
    return page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")


def test_the_bedside_shows_the_session_and_acts_on_it(live, visit):
    person = demo_person("ectopy", 100, called=MARKUP)
    session, terminal = person.session, OffScreen(person)
    page = visit(live(person).site.url, LISTENING)
    expect(page.locator("#rate")).to_have_text(f"{session.latest.hr:.0f}")
    expect(page.locator("#metric-rmssd .value")).to_have_text(f"{session.metrics['rmssd']:.1f}")
    expect(page.locator("h1")).to_have_text(MARKUP)
    page.wait_for_function(INKED, arg="sweep", polling=300)

    page.locator("#sound-off").click()
    expect(page.locator("#sound-off")).to_be_hidden()
    person.alert("asystole", "high")
    expect(page.locator("#alerts")).to_contain_text("!!!asystole is on")
    page.wait_for_function("() => isLoud()", polling=50)
    page.get_by_role("button", name="Silence").click()
    until(lambda: person.statuses[-1].name == "silenced")
    page.get_by_role("button", name="Acknowledge").click()
    until(lambda: "acknowledged" in terminal.text(120))

    person.alert("tachycardia", "medium")
    terminal.press("a")
    expect(page.locator("#alert-list p").nth(1)).to_contain_text("acknowledged")
    page.get_by_role("button", name="Mark a symptom").click()
    page.get_by_role("button", name="Mark with a note").click()
    page.get_by_label("Note", exact=True).fill(MARKUP)
    page.keyboard.press("Enter")
    expect(page.locator("#log")).to_contain_text(MARKUP)
    assert [marker.label for marker in session.past.markers] == ["marker 1", MARKUP]
    page.locator("#log button").first.click()
    expect(page.locator("#event-title")).to_contain_text(MARKUP)
    assert page.locator("img[src=x]").count() == 0


def test_a_ward_on_a_phone_sorts_by_urgency_and_opens_each_layout(live, visit):
    bed, runner = demo_person("rest", 20, called="Bed 1"), strap("Zoë #2", profile="treadmill")
    server = live(bed, runner, ward=True)
    page = visit(server.site.url, viewport=PHONE, color_scheme="light")
    expect(page.locator(".bed .name")).to_have_text(["Bed 1", "Zoë #2"])
    expect(page.locator("html")).to_have_attribute("data-theme", "light")
    runner.alert("tachycardia", "medium")
    expect(page.locator(".bed").first).to_contain_text("!! TACHYCARDIA")
    assert fits(page)

    page.get_by_role("link", name="Zoë #2").click()
    alpha = runner.session.metrics["exercise_alpha1"]
    expect(page.locator("#alpha")).to_have_text(f"{alpha:.2f}")
    expect(page.locator(".zone[aria-current=true]")).to_be_visible()
    expect(page.locator("#mark")).to_be_in_viewport()
    assert fits(page)
    bed.alert("asystole", "high")
    page.get_by_role("link", name="Bed 1: !!! ASYSTOLE").click()
    expect(page.locator("#sweep")).to_be_visible()
    expect(page.locator("#alpha")).to_be_hidden()

    server.controls.sessions = (runner.session,)
    expect(page.locator(".bed .name")).to_have_text(["Zoë #2"])
    expect(page.locator("#rate")).to_be_hidden()


def test_a_frozen_monitor_takes_the_numbers_away_and_sounds_until_it_is_back(visit):
    with Command("demo", "rest", "--web", 0) as demo:
        page = visit(demo.url, LISTENING)
        expect(page.locator("#rate")).to_have_text(re.compile(r"\d+"))
        page.locator("#sound-off").click()
        demo.process.send_signal(signal.SIGSTOP)
        expect(page.locator("#rate")).to_be_hidden()
        expect(page.locator("#lost")).to_have_css("opacity", "1")
        expect(page).to_have_title("⚠ Connection lost")
        page.wait_for_function("() => isLoud()", polling=50)
        demo.process.send_signal(signal.SIGCONT)
        expect(page.locator("#rate")).to_be_visible()
        page.wait_for_function("() => !isLoud()", polling=50)
        demo.process.send_signal(signal.SIGINT)
        assert demo.process.wait(60) == 0
        expect(page.locator("#rate")).to_be_hidden()


def test_a_page_reconnects_to_a_monitor_that_was_restarted(live, visit, monkeypatch):
    monkeypatch.setenv("ECGMON_WEB_SECRET", "lasting-" * 3)
    first = live(strap("Ada", 30))
    port, page = first.site.listener.getsockname()[1], visit(first.site.url)
    expect(page.locator("#rate")).to_be_visible()
    first.close()
    expect(page.locator("#lost-title")).to_have_text(re.compile("ended|lost"))
    second = live(strap("Bob", 30), port=port)
    expect(page.get_by_role("heading", name="Bob")).to_be_visible()
    second.close()
    monkeypatch.delenv("ECGMON_WEB_SECRET")
    live(port=port)
    expect(page.locator("#lost-text")).to_contain_text("Open its new address")


def test_a_fault_in_the_pages_own_script_counts_as_a_lost_connection(live, visit, faults):
    page = visit(live(strap(count=30)).site.url)
    expect(page.locator("#rate")).to_be_visible()
    page.evaluate("() => document.getElementById('limits').remove()")
    expect(page.locator("#rate")).to_be_hidden()
    page.close()
    assert {fault.message for fault in faults} == {"The page has no #limits."}
    faults.clear()


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def test_review_by_keyboard_survives_a_kill(visit, record):
    before = analysed(record, "hr")["holter"]
    with Command("review", record, "--no-open") as command:
        page = visit(command.url)
        chosen, saved = page.locator("#chosen"), page.locator("#source")
        page.locator("#kind").select_option("couplet")
        press(page, "]")
        expect(chosen).to_contain_text("couplet")
        press(page, "y")
        expect(chosen).to_contain_text("confirmed")
        press(page, "r")
        expect(page.locator("#kind")).not_to_contain_text(f"Couplet ({before['couplets']})")
        press(page, "Control+z", "Control+z", "Control+y")
        expect(page.locator("#toast")).to_have_text("Redone: couplet confirmed")

        page.locator("#paper").press("Home")
        page.locator("#kind").select_option("V")
        press(page, "]")
        expect(chosen).to_contain_text("ventricular beat")
        alike = int(re.search(r"\d+", page.locator("#alike-text").inner_text())[0])
        press(page, "a", "p", ".", ".", "Delete")
        expect(saved).to_contain_text("3 corrections, saved")
        command.process.kill()
        command.process.wait()
        press(page, "Control+z")
        expect(page.locator("#problem")).to_contain_text("does not answer")
    beats = analysed(record, "hr")["holter"]["beats"]
    assert beats["P"] >= alike > before["beats"]["P"]
    assert beats["N"] == before["beats"]["N"] - 1


def drag(page, start, end):
    box = page.locator("#paper").bounding_box()
    page.mouse.move(box["x"] + start[0], box["y"] + start[1])
    page.mouse.down()
    page.mouse.move(box["x"] + end[0], box["y"] + end[1], steps=2)
    page.mouse.up()


def test_review_by_mouse(review, visit, record):
    page = visit(review(record))
    chosen, toast = page.locator("#chosen"), page.locator("#toast")
    page.get_by_role("button", name="Calipers").click()
    expect(page.locator("#gain")).to_have_text("10 mm/mV")
    drag(page, (300, 100), (400, 140))  # 25 mm across and 10 mm down
    expect(chosen).to_have_text("1000 ms · 60 bpm · 1.00 mV")

    page.get_by_role("button", name="Select", exact=True).click()
    drag(page, (300, 100), (900, 100))
    expect(page.locator("#facts")).to_contain_text("Length6 s")
    page.get_by_role("button", name="Mark as noise").click()
    expect(toast).to_have_text("6 s marked as noise")

    page.get_by_role("button", name="Scroll").click()
    page.get_by_role("button", name="Shapes").click()
    page.locator("#shapes button").first.click()
    expect(chosen).to_contain_text("ventricular beat")
    expect(page.locator("#alike")).to_be_checked()
    middle = page.locator("#paper").bounding_box()["width"] / 2
    drag(page, (middle, 12), (middle + 25, 12))
    expect(toast).to_contain_text("Beat moved by +")
    page.get_by_role("button", name="Add beat").click()
    page.locator("#paper").click(position={"x": middle + 70, "y": 100})
    expect(toast).to_have_text("Beat added as N")

    page.get_by_role("button", name="Report").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="HTML").click()
    assert "1 beat added, 1 beat moved, 6 s marked" in download.value.path().read_text("utf-8")


def test_the_history_leads_to_a_recording_and_a_point_to_its_beat(review, visit, tmp_path):
    path = tmp_path / f"{MARKUP}.ecgmon"
    recorder = Recorder(path, Settings.for_profile(), print, print)
    Wearer(fs=None, sinks=[recorder]).intervals(np.insert(resting(200), 100, 1900)).finish()
    recorder.close()
    page = visit(review(tmp_path), viewport=PHONE)
    assert fits(page)
    page.get_by_role("link", name=MARKUP).click()
    expect(page.locator("h1")).to_have_text(path.name)
    page.wait_for_function("() => poincare.width !== 300")  # as it is until it is drawn
    assert fits(page)
    for plot, across, down in (("#tachogram", 0.55, 0.05), ("#poincare", 0.8, 0.83)):
        page.keyboard.press("Escape")
        expect(page.locator("#chosen")).to_contain_text("Click a beat")
        box = page.locator(plot).bounding_box()
        page.click(plot, position={"x": across * box["width"], "y": down * box["height"]})
        expect(page.locator("#chosen")).to_contain_text("1900 ms")


def test_paced_breathing_is_shared_with_the_terminal(live, visit):
    person = Wearer(fs=None).intervals(swinging(70, 6, 12))
    pacer, page = person.session.pacer, visit(live(person).site.url, viewport=PHONE)
    page.get_by_role("button", name="Breathe", exact=True).click()
    expect(page.locator("#swing")).to_have_text(f"{pacer.reading(None).swing:.1f}")
    expect(page.locator("#rate")).to_be_visible()
    disc = page.locator("#pacer-disc")
    expect(disc).not_to_have_css("scale", disc.evaluate("disc => getComputedStyle(disc).scale"))
    page.get_by_role("button", name="Breathe slower").click()
    expect(page.locator("#pacer-rate")).to_have_text("5.5 breaths/min")
    OffScreen(person).press("b", "enter")
    expect(page.locator("#trials li")).to_have_count(6)
    assert fits(page)
    page.get_by_role("button", name="Stop").click()
    until(lambda: not pacer.searching)
