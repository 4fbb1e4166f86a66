"""What a sample can hold besides its scores and labels."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from roc_models._types import Array
from roc_models.data.orthogonal import Basis, orthogonalise


@dataclass(frozen=True, eq=False)
class Evidence:
    """What else is known about each subject's class. None means that nothing was given."""

    #: The log odds of disease that a subject gains by having been verified, or not.
    verification_log_odds: Array | None = None
    #: A known chance of being verified that does not depend on the class.
    verification_chance: Array | None = None
    #: An imperfect test's result: 1, 0, or -1 for none.
    reference: Array | None = None
    #: Whether a subject comes from a separate sample known to be healthy.
    healthy: Array | None = None

    def take(self, rows: Array) -> "Evidence":
        given = {name: values for name, values in vars(self).items() if values is not None}
        return replace(self, **{name: values[rows] for name, values in given.items()})


@dataclass(frozen=True, eq=False)
class Covariates:
    """The covariates, and how they were coded. It is false if there are none."""

    #: Each variable's name, with its levels if it is a category.
    variables: Mapping[str, list[str] | None] = field(default_factory=dict)
    formula: str | None = None
    #: A column for each variable. A category is held as its level's index.
    values: Array = field(default_factory=lambda: np.empty((0, 0)))
    #: The coded columns' names, and the columns.
    columns: tuple[str, ...] = ()
    matrix: Array = field(default_factory=lambda: np.empty((0, 0)))
    #: The same variables, as coded for the log of the latent standard deviation.
    spread: "Covariates | None" = None
    #: Those of the fit, if these are some of its subjects' and must be coded as it coded them.
    whole: "Covariates | None" = None
    #: Whether the last variable is the fold of a cross-validation.
    in_folds: bool = False

    def __bool__(self) -> bool:
        return bool(self.columns)

    def take(self, rows: Array) -> "Covariates":
        if not self:
            return self
        spread = self.spread and self.spread.take(rows)
        return replace(self, values=self.values[rows], matrix=self.matrix[rows], spread=spread)

    def part(self, rows: Array) -> "Covariates":
        """As `take`, but coded and standardised as all the rows are."""
        return replace(self.take(rows), spread=self.spread and self.spread.part(rows), whole=self)

    @cached_property
    def scaling(self) -> tuple[Array, Array]:
        """Each column's mean and standard deviation."""
        matrix = (self.whole or self).matrix
        return matrix.mean(axis=0), matrix.std(axis=0)

    @cached_property
    def standard(self) -> Array:
        mean, sd = self.scaling
        return np.asarray((self.matrix - mean) / sd)

    @cached_property
    def orthogonal(self) -> tuple[Array, Basis]:
        """Uncorrelated columns with the span of the standardised ones, and the map between them."""
        return orthogonalise(self.standard)


@dataclass(frozen=True)
class Subgroup:
    """One level of ``by=``."""

    variable: str
    level: str
    n_rows: int  # of the input, before any were dropped
    #: Where several columns are crossed, each one's level.
    crossed: Mapping[str, str] = field(default_factory=dict, hash=False)

    @property
    def columns(self) -> list[str]:
        return list(self.crossed) or [self.variable]

    def __str__(self) -> str:
        levels = self.crossed or {self.variable: self.level}
        return ", ".join(f"{name} = {level}" for name, level in levels.items())
