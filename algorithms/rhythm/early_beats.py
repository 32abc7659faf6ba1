"""In AF no beat has a time at which it was due, so none is early."""

from ecgmon.algorithms.kernel import entry
from ecgmon.algorithms.tables import Label, Table

# An episode is announced only some 40 s after its onset. Until then the likelihood must serve.
_LIKELY = 0.8


@entry
def clear_early_beats(labels: Table, rhythm: Table) -> None:
    """Turn S and E into N, in place, during an episode of AF or while AF is likely."""
    for k in range(len(labels)):
        early = labels[k].label == Label.S.value or labels[k].label == Label.E.value
        if early and (rhythm[k].af or rhythm[k].af_likelihood > _LIKELY):
            labels[k].label = Label.N.value
