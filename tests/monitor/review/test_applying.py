import math
from functools import cache

import numpy as np
import pytest

from ecgmon.algorithms.tables import Finding, Label
from ecgmon.drivers.simulator.demos import DEMOS
from ecgmon.monitor.analysis.analyze import analyze_files
from ecgmon.monitor.analysis.annotations import corrected
from ecgmon.monitor.analysis.request import make_request
from ecgmon.monitor.review.beats import edit_beats
from ecgmon.monitor.review.corrections import Correction
from ecgmon.monitor.settings import Settings
from tests.monitor.session.truth import LABEL, table


@cache
def demo(name):
    path = DEMOS[name].path if name in DEMOS else DEMOS["rest"].path.with_name(name)
    return analyze_files(path, make_request(measures="hr"), keep_ecg=False).annotations


def after(found, *corrections):
    return corrected(found, corrections, Settings.for_profile())


def relabel(times, label):
    return Correction("relabel", times[0], times[-1], label, times=tuple(times))


def delete(*times):
    return Correction("delete", times[0], times[-1], times=times)


def columns(rows, *names):
    return np.array([rows[name] for name in names], float)


@pytest.mark.parametrize("name", ["ectopy", "alarms", "af", "rest_rr.txt"])
def test_a_correction_that_changes_nothing_rebuilds_what_the_pipeline_gave(name):
    found = demo(name)
    beat = found.beats[20]
    again = after(found, relabel([beat["t"]], Label(beat["label"]).name))
    assert again.intervals is not found.intervals
    for rows, names in (
        ("beats", ("t", "rr", "label", "trusted", "usable")),
        ("intervals", ("t", "rr", "corrected", "left_out")),
        ("findings", ("t", "end", "name", "beats", "rate")),
    ):
        new, old = (columns(getattr(each, rows), *names) for each in (again, found))
        np.testing.assert_array_equal(new, old, rows)
    assert (again.rhythm, again.episodes) == (found.rhythm, found.episodes)


def naive(times, unknown, corrections):
    """Each beat's time, label and interval, by plain lists."""
    beats = dict.fromkeys(times, "N")
    holes = [(times[i - 1], times[i]) for i in unknown]
    holes += [(-math.inf, times[0]), (times[-1], math.inf)]
    for c in corrections:
        if c.action == "add":
            beats[c.t] = c.label
        elif c.action == "move":
            beats[c.end] = beats.pop(c.t)
        elif c.action == "noise":
            holes.append((c.t, c.end))
        for t in c.times:
            beats[t] = c.label
    noise = [(c.t, c.end) for c in corrections if c.action == "noise"]
    kept = [t for t in sorted(beats) if beats[t] and not any(a <= t < b for a, b in noise)]
    rr = [
        math.nan if any(a < t and before < b for a, b in holes) else 1000 * (t - before)
        for before, t in zip([-math.inf, *kept], kept, strict=False)
    ]
    return kept, [Label[beats[t]] for t in kept], rr


def random_corrections(rng, times):
    alive, free = list(times), [t + d for t in times for d in (0.25, 0.5, 0.75)]
    rng.shuffle(free)
    for action in rng.choice(
        ["add", "move", "delete", "relabel", "noise"], 25, p=[0.23] * 4 + [0.08]
    ):
        t, label = alive[rng.integers(len(alive))], str(rng.choice(list("NSV")))
        if action == "noise":
            yield Correction("noise", t + 0.1, t + 0.1 + rng.choice([0.1, 1, 3]))
        elif action == "relabel":
            yield relabel(sorted({t, alive[0]}), label)
        elif action == "add":
            alive.append(free.pop())
            yield Correction("add", alive[-1], alive[-1], label)
        else:
            alive.remove(t)
            alive += [free.pop()] * (action == "move")
            yield delete(t) if action == "delete" else Correction("move", t, alive[-1])


@pytest.mark.parametrize("seed", range(30))
def test_any_series_of_edits_equals_plain_lists(seed):
    rng, times, unknown = np.random.default_rng(seed), [float(t) for t in range(1, 41)], [9, 25]
    rr = np.where(np.isin(range(40), [0, *unknown]), np.nan, 1000.0)
    found = table(LABEL, t=times, at=times, rr=rr, trusted=True, usable=~np.isnan(rr))
    corrections = list(random_corrections(rng, times))
    edited = edit_beats(found, corrections, 0, 50)
    expected = naive(times, unknown, corrections)
    np.testing.assert_array_equal(columns(edited.rows, "t", "label", "rr"), expected)
    np.testing.assert_array_equal(edited.rows["usable"], ~np.isnan(expected[2]))
    assert edited.unmatched == 0


def test_labels_make_and_unmake_findings():
    found = demo("rest")
    times = found.beats["t"][50:54].tolist()
    run = after(found, relabel(times, "V"))
    assert run.findings[["name", "beats", "t"]].tolist() == [(Finding.V_RUN, 4, times[0])]
    assert run.intervals["left_out"].sum() >= 4
    ectopy = demo("ectopy")
    wide = ectopy.beats["t"][ectopy.beats["label"] == Label.V].tolist()
    calm = after(ectopy, relabel(wide, "N"))
    assert len(ectopy.findings_of(Finding.COUPLET))
    assert set(calm.findings["name"]) <= {Finding.PAUSE, Finding.S_RUN}


def test_deleted_beats_leave_a_pause_and_an_added_one_ends_it():
    found = demo("rest")
    times = found.beats["t"][50:54].tolist()
    gone = delete(*times[1:3])
    (pause,) = after(found, gone).findings
    assert (pause["name"], pause["t"]) == (Finding.PAUSE, pytest.approx(times[0], abs=1e-4))
    assert not len(after(found, gone, Correction("add", times[1], times[1], "N")).findings)


def test_noise_is_lost_time_and_never_a_pause():
    found = after(demo("rest"), Correction("noise", 60, 90), Correction("noise", 80, 100))
    assert not len(found.findings)
    assert not len(found.beats_in(60, 100))
    spanning = found.intervals[(found.intervals["t"] > 60) & (found.intervals["t"] < 100.5)]
    assert np.isnan(spanning["rr"]).all()
    assert found.review.sentences() == ["Corrected in review: 40 s marked as noise."]


def test_af_can_be_rejected_cut_by_noise_and_marked():
    found = demo("af")
    (episode,) = found.episodes_of("af")
    span = episode.start_s, episode.end_s
    reject, confirm = (Correction(action, *span, name="af") for action in ("reject", "confirm"))
    rejected = after(found, reject)
    assert (rejected.rhythm, rejected.af_burden_pct) == ("not_af", 0)
    assert after(found, reject, confirm).episodes == found.episodes
    cut = after(found, Correction("noise", span[0] + 20, span[0] + 50)).episodes_of("af")
    assert [(e.start_s, e.end_s) for e in cut] == [(span[0], span[0] + 20), (span[0] + 50, span[1])]
    rest = demo("rest")
    marked = after(rest, Correction("af", 60, 120))
    assert marked.rhythm == "af"
    assert marked.af_burden_pct == pytest.approx(100 * 60 / rest.end_s, abs=1)


def test_a_rejection_takes_one_finding_and_leaves_its_beats():
    found = demo("ectopy")
    t, end = found.findings_of(Finding.COUPLET)[["t", "end"]][0].tolist()
    judged = after(found, Correction("reject", t, end, name="couplet"))
    assert len(judged.findings) == len(found.findings) - 1
    assert t not in judged.findings_of(Finding.COUPLET)["t"]
    assert judged.beats is found.beats


def test_corrections_outlast_a_detector_that_finds_beats_a_little_differently():
    found = demo("rest")
    times = found.beats["t"][50:53].tolist()
    again = Correction("add", times[1] + 0.01, times[1] + 0.01, "N")
    edited = after(found, relabel([times[0] + 0.02], "V"), again, delete(times[2] + 0.4))
    assert len(edited.beats) == len(found.beats)
    assert edited.beats["label"][50] == Label.V
    assert "no longer found: 1" in edited.review.sentences()[1]
