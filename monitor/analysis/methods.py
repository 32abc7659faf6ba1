"""The methods paragraph of a paper. It follows from the settings, so a study has only one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ecgmon.algorithms.linear.spectrum import AR_ORDER
from ecgmon.algorithms.measures import MEASURES, compute
from ecgmon.monitor.analysis import papers, wording
from ecgmon.monitor.analysis.papers import Paper
from ecgmon.monitor.analysis.request import Request
from ecgmon.monitor.analysis.results import Methods

_SPECTRAL = "Frequency domain"
_EDGES = ("low_hz", "split_hz", "high_hz")
_SPECTRA = {
    "welch": "Welch's method (Hann windows of {window_s:g} s, overlapping by half or more) on a "
    "cubic spline sampled at {resample_hz:g} Hz",
    "lomb": "the Lomb–Scargle periodogram, averaged over parts of about {window_s:g} s",
    "ar": "Burg's autoregressive model of order {order}, on parts of about {window_s:g} s of a "
    "cubic spline sampled at {resample_hz:g} Hz",
}
# Stated even where they are the defaults, since they differ from one program to another.
_ALWAYS_STATED = ("m", "r", "smallest", "largest", "bin_ms", "segment_s", "max_change", "max_scale")


def methods_of(request: Request, settings: Mapping[str, Any], content: str) -> Methods:
    """For a source of this `content`, analysed with the `settings` that the request states."""
    used = compute([], request.keys, request.all_parameters).parameters
    sentences = [
        f"Heart rate variability was analysed with ecgmon {settings['version']}.",
        _beats(content, settings["detector"], request.unreviewed),
        _correction(settings["correction"], request.keys),
        _detrending(request),
        _parts(request),
        *_spectra({k: p for k, p in used.items() if MEASURES[k].family == _SPECTRAL}),
        _measures(used),
        _segments(request),
    ]
    return cited(" ".join(filter(None, sentences)))


def cited(text: str) -> Methods:
    """The text, with the entries of the papers that it names."""
    known = (paper for paper in vars(papers).values() if isinstance(paper, Paper))
    return Methods(text, sorted(paper.entry for paper in known if paper.cited in text))


def _beats(content: str, detector: str, unreviewed: bool) -> str:
    review = "" if unreviewed else " Any corrections made in review were applied."
    if content != "ecg":
        return f"The beats' times or intervals were taken as recorded.{review}"
    finder = "the Pan–Tompkins algorithm" if detector == "classic" else "its default detector"
    return f"Beats were found in the ECG by {finder} and classified automatically.{review}"


def _correction(correction: str, keys: Sequence[str]) -> str:
    if correction == "none":
        return "Every interval between trusted beats was used, without correction."
    names = [MEASURES[key].name.lower() for key in keys if MEASURES[key].uncorrected]
    return (
        "Intervals beside ectopic beats were left out, or respaced where the beat was a lone one. "
        "Missed, extra and misplaced beats were corrected by a causal variant of the method of "
        f"{papers.LIPPONEN.cited}. Variability was withheld where under a quarter of the "
        "intervals were normal."
        + f" The uncorrected beats gave {wording.listed(names)}."
        * bool(names)
    )


def _detrending(request: Request) -> str:
    how = {
        "linear": "a straight line",
        "wavelet": f"the level-6 coif5 approximation of a 4 Hz spline ({papers.SHI.cited})",
        "smoothness": f"smoothness priors on the beat series, with λ = {request.smoothing:g} "
        f"({papers.TARVAINEN.cited})",
    }.get(request.detrend)
    return f"Trends were removed by {how}." if how else "The intervals were not detrended."


def _parts(request: Request) -> str:
    ends = (("from", request.start), ("up to", request.end))
    limits = [f"{word} {moment}" for word, moment in ends if moment]
    text = f"Only the part {' '.join(limits)} was used. " * bool(limits)
    if request.moving_window:
        length, step = request.moving_window
        text += f"Measures were taken in windows of {length:g} s that moved by {step:g} s."
    elif request.phases or request.between_markers:
        text += (
            f"Each {'phase' if request.phases else 'stretch between markers'} was measured alone."
        )
    return text.strip()


def _spectra(used: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """A sentence for each way in which a spectrum was estimated, which is usually one."""
    ways = {
        key: _SPECTRA[p["method"]].format_map({"order": AR_ORDER, **p}) for key, p in used.items()
    }
    for way, keys in wording.by_sentence(ways).items():
        edges = {
            key: "–".join(f"{used[key][n]:g}" for n in _EDGES if n in used[key]) for key in keys
        }
        bands = (
            f"{wording.listed([MEASURES[key].name for key in sharing])} ({band} Hz)"
            for band, sharing in wording.by_sentence(edges).items()
        )
        yield f"Spectra ({papers.TASK_FORCE.cited}) were estimated by {way}: {'; '.join(bands)}."


def _measures(used: Mapping[str, Mapping[str, Any]]) -> str:
    clauses = []
    for family, measures in wording.families(used).items():
        if family == _SPECTRAL:
            continue
        name, sources = papers.FAMILIES.get(family, (family.lower(), ()))
        stated = {m.key: wording.parameters(_notable(m.key, used[m.key])) for m in measures}
        groups = [
            ", ".join(keys) + f" with {values}" * bool(values)
            for values, keys in wording.by_sentence(stated).items()
        ]
        clauses.append(f"{name} ({'; '.join([*groups, *(paper.cited for paper in sources)])})")
    if not clauses:
        return ""
    return f"The measures included {wording.listed(clauses)}. Other parameters had their defaults."


def _notable(key: str, used: Mapping[str, Any]) -> dict[str, Any]:
    defaults = MEASURES[key].parameters
    hidden = "r" if used.get("r_ms") else ""
    return {
        name: value
        for name, value in used.items()
        if (name in _ALWAYS_STATED and name != hidden) or value != defaults[name]
    }


def _segments(request: Request) -> str:
    short = [key for key in request.keys if not MEASURES[key].whole_record]
    if not short or request.moving_window:
        return ""
    if request.segment_s is None:
        return "Every measure was taken on the whole record."
    whole = wording.families(key for key in request.keys if key not in short)
    names = [papers.FAMILIES.get(family, (family.lower(),))[0] for family in whole]
    return (
        f"Where a record held two or more segments of {request.segment_s:g} s, the result is the "
        f"median over them{f', except for {wording.listed(names)}, taken whole' * bool(names)}."
    )
