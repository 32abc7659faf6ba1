"""Running templates of the QRS, which also keep the R mark on one lobe from beat to beat."""

import numpy as np

from ecgmon.algorithms.beats.compiling import inner
from ecgmon.algorithms.beats.state import LOBE_REACH, OUTLINE, SURE_BEAT, TEMPLATES
from ecgmon.algorithms.beats.vectors import at, copy, dot, normalise
from ecgmon.algorithms.tables import Row, Singles

SAME_SHAPE = 0.85  # correlation from which a complex counts as a template's
_THE_USUAL = 0.93
_CENTRE = OUTLINE - 10  # the band-passed signal is known to 10 samples past the latest lobe
_LESSER_LOBE = 0.4  # of the largest lobe: the least that a template may claim as R
_EARLIER_LOBE = 0.8  # an earlier lobe this large is preferred, so R wins against an equal S
_OFF_CENTRE = 0.65  # a template whose R has shrunk to this share of another lobe is dropped
_FADE = 0.98
_DOUBTFUL_SAY = 0.3


@inner
def _trace_outline(band: Singles, lobe: int, outline: Singles) -> float:
    """Fill `outline` around a lobe's vertex, and return the vertex's offset from `lobe`."""
    before, top, after = at(band, lobe - 1), at(band, lobe), at(band, lobe + 1)
    bend = before - top - top + after
    offset = min(0.5, max(-0.5, 0.5 * (before - after) / bend)) if bend != 0 else 0.0
    early = np.float32(0.5 * offset * (offset - 1))
    late = np.float32(0.5 * offset * (offset + 1))
    middle = np.float32(1 - offset * offset)
    start = lobe - _CENTRE
    for k in range(OUTLINE):
        i = start + k
        outline[k] = early * at(band, i - 1) + middle * at(band, i) + late * at(band, i + 1)
    normalise(outline)
    return offset


@inner
def locate(lead: Row, peak: Row, trial: Singles) -> None:
    """Choose the lobe that is the peak's R, and the template that it fits best."""
    band, centre = lead.traces.band, peak.index - lead.traces.first
    start, stop = centre - LOBE_REACH, centre + LOBE_REACH + 1
    largest, main = 0.0, centre
    for i in range(start, stop):
        if abs(at(band, i)) > largest:
            largest, main = abs(at(band, i)), i
    # Most beats are the usual one, marked on its largest lobe.
    offset = _trace_outline(band, main, peak.outline)
    match = dot(peak.outline, lead.templates[lead.usual].outline)
    if match > _THE_USUAL:
        _mark(lead, peak, main, offset)
        peak.template, peak.match, peak.usual_match = lead.usual, match, match
        return
    best_claim = -1.0
    for i in range(start, stop):
        size = abs(at(band, i))
        if size < _LESSER_LOBE * largest:
            continue
        if i != main and (at(band, i) - at(band, i - 1)) * (at(band, i + 1) - at(band, i)) >= 0:
            continue
        offset = _trace_outline(band, i, trial)
        template, match, usual_match = _best_template(lead, trial)
        if usual_match > SAME_SHAPE:
            claim = 3.0 + usual_match
        elif match > SAME_SHAPE:
            claim = 2.0 + match
        else:
            claim = min(size / largest, _EARLIER_LOBE)
        if claim > best_claim:
            best_claim = claim
            _mark(lead, peak, i, offset)
            peak.template, peak.match, peak.usual_match = template, match, usual_match
            copy(trial, 0, peak.outline, 0, OUTLINE)


@inner
def _mark(lead: Row, peak: Row, lobe: int, offset: float) -> None:
    peak.r = lead.traces.first + lobe + offset
    peak.sign = 1.0 if at(lead.traces.band, lobe) > 0 else -1.0


@inner
def _best_template(lead: Row, trial: Singles) -> tuple[int, float, float]:
    best, best_match, usual_match = 0, -1.0, 0.0
    for slot in range(TEMPLATES):
        match = dot(trial, lead.templates[slot].outline)
        if slot == lead.usual:
            usual_match = match
        if match > best_match:
            best, best_match = slot, match
    if usual_match > _THE_USUAL:  # near twins must not split the usual beat between them
        return lead.usual, usual_match, usual_match
    return best, best_match, usual_match


@inner
def learn_shape(lead: Row, peak: Row) -> None:
    """Blend a beat into its template, or let it replace the rarest."""
    rarest = 0
    for slot in range(TEMPLATES):
        lead.templates[slot].weight *= _FADE
        if lead.templates[slot].weight < lead.templates[rarest].weight:
            rarest = slot
    known = dot(peak.outline, lead.templates[peak.template].outline) > SAME_SHAPE
    slot = peak.template if known else rarest
    template = lead.templates[slot]
    say = 1.0 if peak.odds >= SURE_BEAT else _DOUBTFUL_SAY
    template.weight = template.weight + say if known else say
    rate = say * max(1.0 / template.weight, 0.1)
    template.height += rate * (peak.height - template.height)
    template.span += rate * (peak.span - template.span)
    template.sharpness += rate * (peak.sharpness - template.sharpness)
    template.wide += rate * (peak.wide - template.wide)
    outline, largest = template.outline, 0.0
    for k in range(OUTLINE):
        outline[k] += np.float32(rate) * (peak.outline[k] - outline[k])
    normalise(outline)
    for k in range(_CENTRE - LOBE_REACH // 2, _CENTRE + LOBE_REACH // 2 + 1):
        largest = max(largest, abs(outline[k]))
    if abs(outline[_CENTRE]) < _OFF_CENTRE * largest:
        template.weight = 0.0
        for k in range(OUTLINE):
            outline[k] = 0.0
    if template.weight > lead.templates[lead.usual].weight:
        lead.usual = slot
