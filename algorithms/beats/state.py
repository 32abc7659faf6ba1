"""The detector's whole state as one record, which kernels share and pickle copies.

Everything after the resampler runs at `RATE`. An *index* counts samples at that rate since the
last restart; a *position* counts the caller's samples since construction.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ecgmon.algorithms.kernel import kernel

Record: TypeAlias = Any  # one element of a structured array, as a kernel sees it
Records: TypeAlias = NDArray[np.void]
Singles: TypeAlias = NDArray[np.float32]

# No kernel here allocates, and most are only called by others. Saying so halves compilation.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "fastmath": {"contract"}}
entry = kernel(**_OPTIONS, nogil=True)
inner = kernel(**_OPTIONS, no_cpython_wrapper=True)
# Sums may be reordered only where their length does not depend on how the input is cut up.
reduction = kernel(**{**_OPTIONS, "fastmath": True}, no_cpython_wrapper=True)

RATE = 128
HISTORY = 512  # samples kept behind the newest
BLOCK = 256  # the most that are filtered at once
BUFFER = HISTORY + 4 * BLOCK

LOOK_AHEAD = 24  # from a peak of the envelope to its first look
REVIEW_WAIT = 150  # from a doubtful peak to its review, unless a sure beat comes first
REFRACTORY = 25
SURE_BEAT = 4.0  # log odds
SURE_MISS = -5.0
SPIKY = 1.0  # a peak's `spike` from which it is too brief for a QRS
LOBE_REACH = 8  # how far an R peak may lie from the envelope's peak
APEX_REACH = 12  # how far before it the top of a wide complex may lie

SHAPE_POINTS = 64
SHAPE_PEAK = 48
OUTLINE = 32  # band-passed samples that stand for a complex
TEMPLATES = 4
PEAKS = 32  # a ring, longer than the most that can await review
LOOK_CUES = 100
ALL_CUES = 148
RHYTHM_CUES = 64
WAVE = 160  # points, at half the rate, on which a rhythm is judged
HIDDEN = 64
FOUND = 64
FOUND_PER_BLOCK = (BLOCK + REVIEW_WAIT) // REFRACTORY + 3
LONG_AGO = -60.0 * RATE
A_BEAT = -1  # in place of a frame's quality


def _record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


PEAK = _record(
    index="i8",  # of the envelope's maximum
    r="f8",  # index of the R peak, between samples
    sign="f8",  # of the lobe that is taken as R
    height="f8",  # of the envelope
    span="f8",  # of the signal, from lowest to highest
    slope="f8",  # the steepest
    sharpness="f8",  # greatest curvature for that slope
    spike="f8",  # how far single input samples stand out, for that span
    template="i8",  # the one that fits best
    match="f8",  # correlation with it
    usual_match="f8",  # correlation with the commonest
    odds="f8",  # log odds of being a beat
    wide="f8",  # log odds of being a wide complex
    routine="?",  # taken without asking a network
    reviewed="?",
    outline=("f4", (OUTLINE,)),
    cues=("f4", (ALL_CUES,)),
)

TEMPLATE = _record(
    weight="f8",  # a fading count of the beats that matched
    height="f8",
    sharpness="f8",
    wide="f8",
    outline=("f4", (OUTLINE,)),
)

FINDING = _record(
    at="i8",
    position="f8",  # of a beat; for a frame, all beats before it have been reported
    quality="i8",
    trusted="?",
    wide="?",  # a wide beat, or a ventricular frame
)

STATE = _record(
    # The input
    step="f8",  # input samples for each index
    reach="i8",  # of the resampling filter to either side, in input samples
    raw_kept="i8",  # input samples that stay in the raw buffer
    bandwidth="f8",  # as a share of the usual
    count="i8",  # samples pushed
    origin="i8",  # position of index 0
    running="?",
    shift="f8",  # added to the input, to keep offsets out of single precision
    held="f8",  # the last valid sample, shifted
    hole_start="i8",  # positions of the last long run of invalid samples
    hole_end="i8",
    missing="i8",  # invalid samples in a row, up to now
    raw_first="i8",  # input samples from the origin to the start of the raw buffer
    raw_size="i8",
    # The filters
    first="i8",  # index of the start of these buffers
    end="i8",  # index after the newest sample
    signal=("f4", (BUFFER,)),
    band=("f4", (BUFFER,)),
    slope=("f4", (BUFFER,)),
    envelope=("f4", (BUFFER,)),
    # Peaks
    now="i8",  # index of the newest sample that decisions may use
    n_peaks="i8",
    n_decided="i8",
    first_peak="i8",  # since the last restart
    # What has been learnt
    n_beats="i8",
    level="f8",  # running height of beats
    span="f8",
    noise="f8",  # running height of other peaks
    consistency="f8",  # running match of beats to their templates
    doubt="f8",  # running uncertainty of decisions
    usual="i8",  # the commonest template
    last_r="f8",
    last_height="f8",
    last_odds="f8",
    passed_odds="f8",  # the best of the peaks refused since the last beat
    rr="f8",  # running interval
    last_rr="f8",
    earlier_rr="f8",
    irregularity="f8",
    noise_sharpness="f8",
    # The same from sure beats alone, and more slowly, so that noise does not wear it away
    n_sure="i8",
    established="?",  # a sure beat has been like an earlier one
    sure_level="f8",
    sure_span="f8",
    sure_bend="f8",
    sure_sharpness="f8",
    sure_spike="f8",
    sure_wide="f8",
    sure_r="f8",
    sure_rr="f8",
    sure_irregularity="f8",
    # Trust, which the decisions never depend on
    monitoring="?",  # whether trust, shapes and frames are wanted
    trusted_run="i8",  # trusted beats in a row
    trusted_level="f8",
    trusted_span="f8",
    baseline="f8",  # in the caller's values
    near_miss="f8",  # index of the last refused peak that might have been a beat
    upset="f8",  # index of the last jump of the baseline
    ventricular_odds="f8",
    ventricular="?",
    wide_run="i8",  # fast, wide beats in a row
    rhythm_judged="?",  # by the network, in the last frame
    # The caller's samples in the present frame
    n_frames="i8",
    frame_start="i8",
    frame_end="i8",
    previous="f8",
    still="i8",  # equal samples in a row, up to now
    longest_still="i8",
    usual_still="f8",
    top="f8",
    n_top="i8",
    bottom="f8",
    n_bottom="i8",
    hum="f8",  # the mean step over half a cycle of the mains
    steady_hum="f8",  # the same with no step above a beat's span, so that spikes add little
    usual_hum="f8",
    # Results and scratch space
    n_found="i8",
    wave=("f4", (WAVE,)),
    steps=("f4", (WAVE,)),
    rhythm_cues=("f4", (RHYTHM_CUES,)),
    shapes=("f4", (FOUND, SHAPE_POINTS)),
    trial=("f4", (OUTLINE,)),
    hidden=("f4", (HIDDEN,)),
    peaks=(PEAK, (PEAKS,)),
    templates=(TEMPLATE, (TEMPLATES,)),
    found=(FINDING, (FOUND,)),
)
