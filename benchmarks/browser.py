"""The browser views against their targets: `python -m benchmarks.browser [PART...]`.

The parts are alert, lost, ward, day, week and memory. All but `ward` need Chromium. The day is
that of `benchmarks.holter`, and the week is that day seven times over in one file.
"""

import asyncio
import signal
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import aiohttp
import numpy as np
import psutil

from benchmarks import ward as wards
from benchmarks.holter import write_days
from ecgmon.monitor.web.live.app import live_app
from ecgmon.monitor.web.server import WebServer
from ecgmon.monitor.web.site import open_site
from scripts.rigs.browser import DESK, Command, Follower, chromium
from scripts.rigs.screen import OffScreen, demo_person

PEOPLE, PAGES, WATCH_S = 50, 10, 20

# Gives the wall time of the first frame in which the selector matches.
_WHEN = """(selector) => { window.seen = new Promise((resolve) => {
  const look = () =>
    document.querySelector(selector) ? resolve(Date.now()) : requestAnimationFrame(look);
  look();
}) }"""
# Gives the seconds from a jump, or a correction, to the frame after the strip has come.
_STEP = """async ([kind, i]) => {
  const { state, centreOn, choose, nearestBeat } = await import("../static/review/state.js");
  const { loadStrip } = await import("../static/review/strip.js");
  const { jump } = await import("../static/review/events.js");
  const { editBeat } = await import("../static/review/editing.js");
  const began = performance.now();
  if (kind === "a correction") choose({ beat: nearestBeat(state.centre) });
  if (kind === "a correction") await editBeat("SV"[i % 2]);
  else if (kind === "the next event") await jump(1);
  else await (centreOn(((i * 0.618034) % 1) * state.recording.end), loadStrip());
  await new Promise(requestAnimationFrame);
  return (performance.now() - began) / 1000;
}"""


def spread(seconds):
    return f"median {np.median(seconds):.3f} s, slowest {max(seconds):.3f} s of {len(seconds)}"


def new_page(browser, url):
    page = browser.new_page(viewport=DESK)
    page.set_default_timeout(900_000)
    page.goto(url)
    return page


def cpu_s(process):
    return sum(psutil.Process(process.pid).cpu_times()[:2])


def alert(folder):
    """From the step that holds an alert to the frame that shows it."""
    person, delays = demo_person("rest", 30), []
    app = live_app(OffScreen(person, speed=None), ward=False, say=print)
    with closing(WebServer(open_site(), app, print)) as server, chromium() as browser:
        page = new_page(browser, server.site.url)
        for pause in np.random.default_rng(0).uniform(0.1, 0.4, 40):
            page.wait_for_selector("#person:visible")
            page.wait_for_selector("#alerts:not(.alert)")
            page.evaluate(_WHEN, "#alerts.alert")
            time.sleep(pause)
            raised = time.time()
            person.alert("tachycardia", "medium")
            delays.append(page.evaluate("() => seen") / 1000 - raised)
            person.alert("tachycardia", "medium", "off")
    print(f"An alert on the page: {spread(delays)}")


def lost(folder):
    """From freezing the monitor's process, which leaves its socket open, to the numbers going."""
    delays = []
    with Command("demo", "rest", "--web", 0) as demo, chromium() as browser:
        page = new_page(browser, demo.url)
        for _ in range(5):
            page.wait_for_selector("#rate:visible")
            page.evaluate(_WHEN, "body.lost")
            frozen = time.time()
            demo.process.send_signal(signal.SIGSTOP)
            delays.append(page.evaluate("() => seen") / 1000 - frozen)
            demo.process.send_signal(signal.SIGCONT)
    print(f"A lost connection on the page: {spread(delays)}")


def ward(folder):
    """The whole command's share of a core. Each page draws every ECG, and has a person open."""
    config = wards.write_ward(folder, [wards.signal(n) for n in range(wards.PEOPLE)], PEOPLE)

    async def follow(http, url, number):
        page = await Follower.join(http, url)
        await page.send(watch=list(range(1, PEOPLE + 1)), open=number)
        while True:
            await page.next()

    async def share(command, pages):
        async with aiohttp.ClientSession() as http:
            tasks = [asyncio.create_task(follow(http, command.url, n + 1)) for n in range(pages)]
            await asyncio.sleep(5)
            used, began = cpu_s(command.process), time.monotonic()
            await asyncio.sleep(WATCH_S)
            assert all(task.cancel() for task in tasks)  # none has failed
            return (cpu_s(command.process) - used) / (time.monotonic() - began)

    with Command("ward", "--config", config, "--web", 0) as command:
        assert command.url
        alone, watched = (100 * asyncio.run(share(command, pages)) for pages in (0, PAGES))
    print(f"A ward of {PEOPLE}: {watched:.1f} % of a core on {PAGES} pages, {alone:.1f} % on none")


def _step(page, tools, server, kind, number):
    """Its wall time, and the CPU time of the server and of the page's thread."""

    def used():
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return cpu_s(server) + next(m["value"] for m in metrics if m["name"] == "TaskDuration")

    before, wall = used(), page.evaluate(_STEP, [kind, number])
    time.sleep(0.3)  # the list and the plots follow the strip
    return wall, used() - before


def _review(record, name):
    with chromium() as browser:
        began = time.monotonic()
        with Command("review", record, "--no-open") as command:
            page = new_page(browser, command.url)
            page.wait_for_selector("#gain:has-text('mm')")
            wall, cpu = time.monotonic() - began, cpu_s(command.process)
            print(f"{name}: from the command to the ECG {wall:.1f} s, {cpu:.1f} s of its CPU")
            tools = page.context.new_cdp_session(page)
            tools.send("Performance.enable", {"timeDomain": "threadTicks"})
            for kind, count in (("any time", 15), ("the next event", 15), ("a correction", 3)):
                steps = [_step(page, tools, command.process, kind, i + 1) for i in range(count)]
                walls, cpus = np.transpose(steps)
                print(f"  {kind}: {spread(walls)}; in CPU time {spread(cpus)}")
            print(f"  {psutil.Process(command.process.pid).memory_info().rss / 1e6:.0f} MB")


def day(folder):
    _review(write_days(folder, 1)[0], "A day")


def week(folder):
    (header,), samples = write_days(folder, 1), folder / "holter.dat"
    one, (first, *rest) = samples.read_bytes(), header.read_text().splitlines()
    with samples.open("ab") as file:
        file.writelines([one] * 6)
    words = first.split()
    words[3] = str(7 * int(words[3]))
    header.write_text("\n".join([" ".join(words), *rest, ""]))
    _review(header, "A week")


def memory(folder):
    """After a collection, every three hours of a day that is replayed at 500 times real time."""
    words = "replay", write_days(folder, 1)[0], "--speed", 500, "--web", 0
    with Command(*words) as replay, chromium() as browser:
        page = new_page(browser, replay.url)
        tools = page.context.new_cdp_session(page)
        for hour in (1, 3, 6, 9, 12, 15, 18, 21, 23):
            page.wait_for_function(
                "(hour) => source.textContent.match(/(\\d+)h\\d+m\\d+s of/)?.[1] >= hour",
                arg=hour,
                polling=200,
            )
            tools.send("HeapProfiler.collectGarbage")
            heap, dom = tools.send("Runtime.getHeapUsage"), tools.send("Memory.getDOMCounters")
            megabytes = (heap["usedSize"] + heap.get("backingStorageSize", 0)) / 1e6
            print(f"Hour {hour:2}: {megabytes:.2f} MB of heap and arrays, {dom['nodes']} nodes")


def main():
    parts = {part.__name__: part for part in (alert, lost, ward, day, week, memory)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
