"""What the labeller remembers, as records that kernels share and pickle copies.

Lengths count points of the wave, at 128 Hz.
"""

from ecgmon.algorithms.kernel import kernel
from ecgmon.algorithms.tables import BEAT, record

# Sums may be reordered, since none has a length that depends on how the input is cut up.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "fastmath": {"contract", "reassoc", "nsz"}}
entry = kernel(**_OPTIONS)
inner = kernel(**_OPTIONS, no_cpython_wrapper=True)

CENTRE, WINDOW = 40, 88  # a window runs from 0.31 s before a beat's centre to 0.37 s after
QRS_START, QRS = CENTRE - 14, 32
LAG = 8  # a complex may be moved this far either way to fit a template
MARGIN = 12
CUT = WINDOW + 2 * MARGIN
TEMPLATES = 12
INTERVALS = 32

# The network's outputs. From intervals alone, EARLY stands for both kinds of ectopic beat.
NORMAL, EARLY, VENTRICULAR, PACED, ARTEFACT = range(5)
CLASSES = 5

# How the beats of one shape have behaved. Figures other than counts are running means.
TEMPLATE = record(
    count="f8",  # 0 while the slot is free
    last_seen="f8",  # in beats
    share="f8",  # of the recent beats
    credit="f8",  # its share of the recent beats that were not ventricular
    early="f8",  # log of the interval before over the prevailing one
    pause="f8",  # log of the interval after over the one before
    repeats="f8",  # how often it follows itself
    entry="f8",  # how early it comes when it follows another shape
    slowest="f8",  # the longest prevailing interval at which it has gone on unbroken, in seconds
    fit="f8",
    trusted="f8",
    ventricular="f8",  # by the network, as is the next
    paced="f8",
    numbers=("i4", CLASSES),  # the shape number for each label, plus one
)

# Intervals are held as logarithms of seconds.
TIMING = record(
    past=("f4", INTERVALS),  # the newest first
    count="f8",
    recent="f8",
    steady="f8",  # the level at which the rhythm last ran evenly, outside any rush
    slow="f8",
    unrest="f8",  # the size of successive differences between beats of the reference shape
    even="f8",  # the share of successive intervals that are nearly equal
    metronome="f8",  # and of the last few that are as exactly equal as a pacemaker's
    rush="f8",  # beats since an abrupt rise in rate that has not ended; 0 if there is none
    rush_from="f8",
    rush_step="f8",
    rush_level="f8",  # of its first beats
    rush_unrest="f8",
)

STATE = record(
    beat=BEAT,
    waiting="?",  # `beat` has no label yet
    overdue="?",  # and was found so late that it cannot wait for the next
    last_at="f8",
    last_t="f8",
    last_trusted="f8",
    distrust="f8",
    beats="f8",  # with a waveform
    since_gap="f8",
    reference="i8",  # the template of the person's usual beat
    last_template="i8",
    last_fit="f8",  # to the reference
    streak="f8",  # beats in a row of one template
    streak_from="f8",  # the prevailing interval before them
    strange="f8",  # beats in a row unlike the reference
    usual_streak="i8",
    routine_left="i8",  # routine beats that may yet take `routine_class` without the network
    routine_class="i8",
    rush_early="f8",  # the mean chance, over the present rush, that its beats are early
    rush_ventricular="f8",
    shapes="i4",
    timing=TIMING,
    templates=(TEMPLATE, TEMPLATES),
)

LEAD = record(
    cut=("f4", CUT),  # around the waiting beat
    present="?",
    previous=("f4", WINDOW),
    levels=("f4", (TEMPLATES, WINDOW)),
    slopes=("f4", (TEMPLATES, QRS)),
    energies=("f4", TEMPLATES),  # of the slopes; 0 where this lead has not shown the shape
    misfit="f8",  # of recent beats to their own templates: how noisy the lead is
    scatter="f8",  # the same for beats of the reference shape, over longer
    p_match="f8",  # how well their P waves have matched
    near_p_match="f8",
    p_scatter="f8",
    usual_beats="f8",
)

# Room for the work on one beat.
LEAD_WORK = record(
    cut=("f4", CUT),  # around the next beat
    next_present="?",
    present="?",
    weight="f8",
    slope=("f4", QRS + 2 * LAG),
    own=("f4", WINDOW),  # the beat, aligned with its own template
    aligned=("f4", WINDOW),  # and with the reference
    template=("f4", WINDOW),  # its own template, aligned with the reference
)
# What ends a beat's wait: the next beat, if it has `arrived`, or else `rr` ms without one.
_AHEAD = record(at="f8", known="i8", rr="f8", index="f8", arrived="?", trusted="?")
WORK = record(
    ahead=_AHEAD,
    sums=("f4", 2 * LAG + 1),
    fits=("f8", TEMPLATES),
    lags=("f8", TEMPLATES),
    sorted=("f4", 2 * INTERVALS),
    inputs=("f4", 192),
    hidden=("f4", 128),
    deeper=("f4", 128),
    chances=("f4", CLASSES),
)
