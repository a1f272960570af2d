"""A linear model as plain lists, for models that are built too often to afford PuLP."""

import math
from collections.abc import Hashable, Iterable

import numpy as np
import pulp
from scipy import sparse

Terms = Iterable[tuple[int, float]]  # columns and their factors


class SparseModel:
    """A minimisation, built column by column and row by row.

    Rows and columns have keys, by which a basis is carried over to a similar model.
    """

    def __init__(self) -> None:
        self.column_at: dict[Hashable, int] = {}
        self.row_at: dict[Hashable, int] = {}
        self.columns: list[tuple[float, float, float]] = []  # lower, upper, cost
        self.rows: list[tuple[float, float]] = []  # lower, upper
        self._terms: list[tuple[int, float]] = []
        self._starts = [0]  # where each row's terms begin

    @classmethod
    def of(cls, problem: pulp.LpProblem) -> "SparseModel":
        """Return a PuLP model with integrality relaxed.

        A column's key is its variable's name, and a row's is its constraint's `id`.
        """
        model = cls()
        for variable in problem.variables():
            lower, upper = _limits(variable.lowBound, variable.upBound)
            model.add_column(variable.name, lower, upper, problem.objective.get(variable, 0))
        for row in problem.constraints():
            terms = [(model.column_at[variable.name], factor) for variable, factor in row.items()]
            lower, upper = _limits(row.getLb(), row.getUb())
            model.add_row(id(row), terms, lower, upper)
        return model

    def add_column(self, key: Hashable, lower: float, upper: float, cost: float = 0.0) -> int:
        """Add a variable, and return its place."""
        self.column_at[key] = len(self.columns)
        self.columns.append((lower, upper, cost))
        return len(self.columns) - 1

    def add_row(
        self, key: Hashable, terms: Terms, lower: float = -math.inf, upper: float = 0.0
    ) -> int:
        """Add the row lower ≤ Σ factor·column ≤ upper, and return its place."""
        self.row_at[key] = len(self.rows)
        self.rows.append((lower, upper))
        self._terms += terms
        self._starts.append(len(self._terms))
        return len(self.rows) - 1

    def matrix(self) -> sparse.csr_matrix:
        """Return the rows' factors. Those of a column that a row names twice are added up."""
        columns, factors = np.array(self._terms, dtype=float).reshape(-1, 2).T
        shape = len(self.rows), len(self.columns)
        matrix = sparse.csr_matrix((factors, columns.astype(int), self._starts), shape=shape)
        matrix.sum_duplicates()
        return matrix


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    """Return PuLP's limits, with an infinite one for None."""
    return (-math.inf if lower is None else lower, math.inf if upper is None else upper)
