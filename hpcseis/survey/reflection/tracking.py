"""The best continuous path across a panel: first breaks, velocities and horizons are all picked by it."""

import numpy as np

from hpcseis.arrays import Floats, Ints


def best_path(score: Floats, step_cost: float, jump_cost: float = np.inf) -> Ints:
    """Return the column in each row that makes the total score greatest, by dynamic programming.

    A move between rows costs `step_cost` a column, but never more than `jump_cost`.
    """
    ramp = step_cost * np.arange(score.shape[1])
    total = score.astype(float)
    for row in range(1, len(total)):
        before = total[row - 1]
        from_left = np.maximum.accumulate(before + ramp) - ramp
        from_right = np.maximum.accumulate((before - ramp)[::-1])[::-1] + ramp
        total[row] += np.maximum(np.maximum(from_left, from_right), before.max() - jump_cost)
    path = [int(total[-1].argmax())]
    for before in total[-2::-1]:
        path.append(int(np.argmax(before - np.minimum(np.abs(ramp - ramp[path[-1]]), jump_cost))))
    return np.array(path[::-1])


def crest(values: Floats, column: Ints) -> Floats:
    """Return the place of the peak at one column of each row, to a fraction of a column, by a parabola."""
    column = np.clip(column, 1, values.shape[1] - 2)
    left, middle, right = (values[np.arange(len(values)), column + step] for step in (-1, 0, 1))
    bend = 2 * middle - left - right
    return np.clip(0.5 * (right - left) / np.where(bend > 0, bend, np.inf), -1, 1) + column
