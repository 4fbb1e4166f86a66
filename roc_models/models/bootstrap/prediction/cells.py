"""The rates of tests at their cut-offs, from the cells of their joint table.

Weights alone cannot doubt a cell that is empty, such as a kind of disagreement that was not seen.
So each cell of each class gains one imagined subject, as in Agresti and Min (2005).
"""

from collections.abc import Sequence

import numpy as np

from roc_models._types import Array
from roc_models.models.bootstrap.draws import drawn_masses
from roc_models.results.fitted import Fitted


def rates_in_cells(
    fitted: Fitted, positive: Sequence[Array], rng: np.random.Generator
) -> tuple[Array, Array]:
    """By class, test and draw: the share who are positive, as drawn and with imagined subjects."""
    size = 2 ** len(positive)
    cell = np.sum([one.astype(np.int64) << k for k, one in enumerate(positive)], axis=0)
    cells = np.hstack([np.array(masses.added(cell, size)) for _, masses in drawn_masses(fitted)])
    # In a design, one subject is worth the class's weight over its effective number.
    worth = cells.sum(axis=2).mean(axis=1) / list(map(fitted.sample.effective_count, (0, 1)))
    imagined = worth[:, None, None] * rng.standard_exponential(cells.shape)
    calls = (np.arange(size)[:, None] >> np.arange(len(positive))) & 1
    drawn, widened = (
        (one @ calls / one.sum(axis=2, keepdims=True)).swapaxes(1, 2)
        for one in (cells, cells + imagined)
    )
    return drawn, widened
