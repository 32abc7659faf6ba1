"""What the detector remembers, as one record for each job.

Everything after the resampler runs at `RATE`. An *index* counts points at that rate since the
last restart; a *position* counts the caller's samples since construction.
"""

from ecgmon.algorithms.tables import WAVE_HISTORY, WAVE_RATE, record

RATE = WAVE_RATE
HISTORY = WAVE_HISTORY  # points kept behind the newest
BLOCK = RATE // 2 + 4  # the most that are filtered at once
BUFFER = HISTORY + 4 * BLOCK

LOOK_AHEAD = 24  # from a peak of the envelope to its first look
REVIEW_WAIT = 150  # from a doubtful peak to its review, unless a sure beat comes first
REFRACTORY = 25
LOBE_REACH = 8  # how far an R peak may lie from the envelope's peak
APEX_REACH = 12  # how far before it the top of a wide complex may lie
LONG_AGO = -60.0 * RATE
NEVER = 1 << 60

# Log odds
SURE_BEAT = 4.0
SURE_MISS = -5.0
NO_ODDS = -12.0  # of a peak that is ruled out, or not there

SPIKY = 1.0  # a peak's `spike` from which it is too brief for a QRS
OUTLINE = 32  # band-passed points that stand for a complex
TEMPLATES = 4
PEAKS = 32  # a ring, longer than the most that can be waiting
MEAN_R = 56  # where R lies in the mean beat
PATTERN = 20  # points of a complex's fine detail

INTAKE = record(
    step="f8",  # input samples for each index
    reach="i8",  # of the resampling filter to either side, in input samples
    raw_kept="i8",  # input samples that stay in the raw buffer
    bandwidth="f8",  # as a share of the usual
    count="i8",  # samples pushed
    origin="i8",  # position of index 0
    shift="f8",  # added to the input, to keep offsets out of single precision
    held="f8",  # the last valid sample, shifted
    missing="i8",  # invalid samples in a row, up to now
    hole_end="i8",  # position after the last run of them that was too long to bridge
    raw_first="i8",  # input samples from the origin to the start of the raw buffer
    raw_size="i8",
)

TRACES = record(
    first="i8",  # index of the start of these buffers
    end="i8",  # index after the newest point
    signal=("f4", (BUFFER,)),  # shifted, and held through holes
    wave=("f4", (BUFFER,)),  # as the input was, with NaN in holes
    band=("f4", (BUFFER,)),
    envelope=("f4", (BUFFER,)),
)

PEAK = record(
    index="i8",  # of the envelope's maximum
    r="f8",  # index of the R peak, between points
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
    decided_at="i8",  # an index, or NEVER
    mark="f8",  # index at which it is reported
    atrial="?",  # it is this person's P wave, with no QRS
    crowded="?",  # its twins come too fast to be timed
    sound="?",  # nothing but doubt speaks against trusting it
    trusted="?",
    outline=("f4", (OUTLINE,)),
)

# Peaks are numbered as they come, and lie in a ring.
QUEUE = record(
    now="i8",  # index of the newest point that decisions may use
    first="i8",  # the first peak since the last restart
    passed="i8",  # peaks that have been reported or dropped
    decided="i8",
    count="i8",
    peaks=(PEAK, (PEAKS,)),
)

# Running means over all beats, and over the peaks that were refused.
LEVELS = record(
    count="i8",
    height="f8",
    last_height="f8",
    span="f8",
    consistency="f8",  # match of beats to their templates
    noise="f8",
    noise_sharpness="f8",
)

# The same from sure beats alone, and more slowly, so that noise does not wear it away.
SURE_LEVELS = record(
    count="i8",
    established="?",  # a sure beat has been like an earlier one
    height="f8",
    span="f8",
    bend="f8",
    sharpness="f8",
    spike="f8",
    wide="f8",
)

RHYTHM = record(
    count="i8",
    last_r="f8",
    last_odds="f8",
    passed_odds="f8",  # the best of the peaks refused since the last beat
    doubt="f8",  # running uncertainty of decisions
    rr="f8",  # running interval
    last_rr="f8",
    earlier_rr="f8",
    irregularity="f8",
    sure_count="i8",
    sure_r="f8",
    sure_rr="f8",
    sure_irregularity="f8",
)

TEMPLATE = record(
    weight="f8",  # a fading count of the beats that matched
    height="f8",
    span="f8",
    sharpness="f8",
    wide="f8",
    outline=("f4", (OUTLINE,)),
)

# The usual beat from its P wave to its T wave, at its true size.
MEAN_BEAT = record(
    count="i8",
    strangers="i8",  # sure beats in a row that were unlike it
    waiting_r="f8",  # a beat that is blended in once its T wave has been seen
    conducted="?",  # no P wave has gone unanswered before that beat
    lone_p="f8",  # index of the first P wave since the last beat
    rise=("f4", (MEAN_R + 38,)),  # the signal's rise over four points
    atrial=("f4", (MEAN_R + 8,)),  # the same with all but the P wave blanked
    pattern=("f4", (PATTERN,)),
)

# What beats are trusted by, and silence is measured against. Decisions never depend on it.
TRUST = record(
    run="i8",  # trusted beats in a row
    height="f8",
    span="f8",
    baseline="f8",  # in the caller's values
    near_miss="f8",  # index of the last refused peak that might have been a beat
    crowding="f8",  # running share of the tall peaks that are crowded
    crowded_at="f8",  # index of the last one
)

# The state of the input, as of the last tick.
CONDITION = record(
    quality="i8",
    upset="f8",  # index of the last jump of the baseline
    overload="f8",  # index of the last far greater one, or of a rail, with no run of beats since
    still="i8",  # equal samples in a row
    usual_still="f8",
    hum="f8",  # the mean step over half a cycle of the mains
    steady_hum="f8",  # the same with no step above a beat's span, so that spikes add little
    usual_hum="f8",
)

# A lead among others.
STANDING = record(
    merit="f8",  # how clearly it has shown the recent beats, from 0 to 1
    absences="i8",  # trusted beats in a row that it did not show
    lag="f8",  # of its marks behind those reported, in points
)

LEAD = record(
    intake=INTAKE,
    levels=LEVELS,
    sure=SURE_LEVELS,
    rhythm=RHYTHM,
    trust=TRUST,
    condition=CONDITION,
    standing=STANDING,
    usual="i8",  # the commonest template
    templates=(TEMPLATE, (TEMPLATES,)),
    mean_beat=MEAN_BEAT,
    queue=QUEUE,
    traces=TRACES,
)

# The beats that several leads agree on.
CONSENSUS = record(
    rhythm=RHYTHM,
    best="i8",  # the lead that times the beats
    trusted_run="i8",
    refused_r="f8",  # index of the last candidate that was refused
    settled="f8",  # index before which no beat will be reported
)

_ANCHOR = record(position="i8", t="f8", fs="f8")

# From indices and positions to seconds, and what is known of the interval under way.
TIMELINE = record(
    anchor=_ANCHOR,
    earlier_anchor=_ANCHOR,
    first_point="i8",  # the wave's number for index 0
    ticks="i8",
    tick_spacing="f8",  # in samples
    last_tick="i8",  # positions
    next_tick="i8",
    device_off="?",
    last_trusted="?",
    last_beat="f8",  # seconds
    last_blind="f8",
    last_noise="f8",
    noise_since="f8",  # the first tick of the last noisy stretch
    earlier_noise="f8",  # the last tick of the one before
    last_rr="f8",  # ms
)

FINDER = record(started="?", timeline=TIMELINE, consensus=CONSENSUS)
