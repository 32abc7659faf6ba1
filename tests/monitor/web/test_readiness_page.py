from datetime import datetime

from playwright.sync_api import expect

from ecgmon.monitor.history.readings import RestingReading, save_reading
from scripts.rigs.browser import PHONE


def test_the_history_shows_each_persons_readiness(review, visit, tmp_path):
    for person, rates in {"": [58, 60, 59, 61, 60, 59, 72], "<i>Ann": [50]}.items():
        for day, hr in enumerate(rates, 1):
            start = datetime(2024, 3, day, 7, len(person))
            save_reading(RestingReading(start, person, "ble", 180, 0, hr, 4, 1), tmp_path)
    page = visit(review(tmp_path), viewport=PHONE)
    own, ann = page.locator(".readiness").all()
    expect(own.locator(".card").first).to_contain_text("72 7-day mean 61 · normal 57 to 62")
    expect(own.locator(".above")).to_have_count(1)
    expect(ann).to_contain_text("Readiness of <i>Ann")
    expect(ann).to_contain_text("needs 6 more readings")
    expect(page.locator(".readiness canvas")).to_have_count(6)
    assert page.evaluate("() => document.documentElement.scrollWidth <= innerWidth")
