"""A small recurrent network (LSTM; Hochreiter and Schmidhuber 1997) that reads one beat at a time.

After each beat it gives the log-odds of AF for that beat and, with hindsight, for each of the
`LAG` beats before it. The hindsight is what dates an onset to within a few beats.
"""

import numpy as np

from ecgmon.algorithms.kernel import kernel
from ecgmon.algorithms.tables import Singles

LAG = 11
LAYERS = ("embed", "gates", "read")  # each has a row for every input, and then its bias

# Like `inner`, with arithmetic that vectorises but assumes that there is no NaN or infinity.
fast = kernel(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, fastmath=True)


@fast
def advance(
    embed: Singles, gates: Singles, read: Singles, inputs: Singles, memory: Singles, work: Singles
) -> None:
    """Move `memory` (outputs, then cells) on by one beat, and leave the log-odds in `work`."""
    width, units = embed.shape[1], len(memory) // 2
    joined, drive = work[4 * units :], work
    _layer(inputs, embed, joined)
    for i in range(width):
        joined[i] = joined[i] if joined[i] > 0 else np.float32(0)
    earlier, cells = joined[width:], memory[units:]
    for i in range(units):
        earlier[i] = memory[i]
    _layer(joined, gates, drive)
    # The three logistic gates were stored halved, so that one tanh serves all four.
    for i in range(4 * units):
        drive[i] = _tanh(drive[i])
    admit, keep, news, show = drive, drive[units:], drive[2 * units :], drive[3 * units :]
    half, one = np.float32(0.5), np.float32(1)
    for i in range(units):
        cells[i] = half * ((one + keep[i]) * cells[i] + (one + admit[i]) * news[i])
    for i in range(units):
        memory[i] = half * (one + show[i]) * _tanh(cells[i])
    _layer(memory, read, work)


@fast
def _layer(inputs: Singles, weights: Singles, out: Singles) -> None:
    """The number of inputs is a multiple of four: taken together, they spare trips to `out`."""
    rows, columns = weights.shape
    for j in range(columns):
        out[j] = weights[rows - 1, j]
    for block in range(rows // 4):
        i = 4 * block
        a, b, c, d = inputs[i], inputs[i + 1], inputs[i + 2], inputs[i + 3]
        for j in range(columns):
            first_two = a * weights[i, j] + b * weights[i + 1, j]
            out[j] += first_two + c * weights[i + 2, j] + d * weights[i + 3, j]


@fast
def _tanh(x: np.float32) -> np.float32:
    """Lambert's continued fraction, true to 1e-4. Unlike `math.tanh`, it vectorises."""
    limit = np.float32(4.97)
    x = limit if x > limit else -limit if x < -limit else x
    square = x * x
    above = ((square + np.float32(378)) * square + np.float32(17325)) * square + np.float32(135135)
    below = ((np.float32(28) * square + np.float32(3150)) * square + np.float32(62370)) * square
    return x * above / (below + np.float32(135135))
