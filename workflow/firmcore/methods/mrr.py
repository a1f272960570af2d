"""MRR: the least core over a random sample of coalitions (chapter 4)."""

from itertools import product
from typing import Annotated, Literal

from pydantic import Field

from firmcore.allocation.master import TieBreak
from firmcore.allocation.mrr import Draw, check_sample_size, solve_draw
from firmcore.allocation.result import Allocation
from firmcore.config.keys import Chance, Fraction, Keys, MustBe, key, one_or_more, whole
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method, Run
from firmcore.runtime import clock

Sampling = Literal["uniform", "cascade"]
TieBreaks = Annotated[
    list[TieBreak], one_or_more(TieBreak), MustBe("vertex, central, or a list of both")
]


class MrrOptions(Keys):
    """The keys under `mrr`."""

    epsilon: Chance = key(0.01, "Share of rows that may be violated")
    beta: Annotated[
        list[Fraction],
        one_or_more(Fraction, most=20),
        MustBe("a fraction above 0 and below 1, or a list of up to 20 different ones"),
    ] = key([0.01], "Chance of exceeding it. A list runs each", "`0.01`")
    draws: Annotated[int, Field(ge=1, le=10_000), whole(1, 10_000)] = key(
        100, "Draws for each β, sampling and tie-break"
    )
    sampling: Annotated[
        list[Sampling], one_or_more(Sampling), MustBe("uniform, cascade, or a list of both")
    ] = key(["uniform"], "`uniform`, `cascade`, or a list", "`uniform`")
    tie_break: TieBreaks = key(
        ["vertex"],
        "Which optimum a draw takes: the solver's `vertex`, or the `central` one. "
        "A list runs each on the same samples",
        "`vertex`",
    )
    batch_size: Annotated[int, Field(ge=1), whole(1)] = key(
        25, "Draws in one job. It does not change the results"
    )
    test_sample: Annotated[int, Field(ge=100, le=100_000), whole(100, 100_000)] = key(
        20_000, "Coalitions from which violations are estimated, above 20 players"
    )

    def batches(self, seed: int) -> dict[str, list[Draw]]:
        """Return the draws, by the label of the batch that solves them."""
        numbers = range(1, self.draws + 1)
        batches = {}
        for tie_break, sampling, beta in product(self.tie_break, self.sampling, self.beta):
            for start in range(0, self.draws, self.batch_size):
                batches[f"{sampling}-{beta}-{tie_break}-{start + 1}"] = [
                    Draw(seed, sampling, self.epsilon, beta, number, tie_break)
                    for number in numbers[start : start + self.batch_size]
                ]
        return batches


def _first_draw(game: FirmEnergyGame, options: MrrOptions, run: Run) -> Allocation:
    """Return the allocation that stands for the method. A study solves the rest in batches."""
    first_batch = next(iter(options.batches(run.seed).values()))
    with clock.time_limit(None):  # half a draw is no draw
        _, shares = solve_draw(game, run.solver, first_batch[0])
    return Allocation(shares, estimate=True)


def _check(ids: list[str], options: MrrOptions, _: Run) -> None:
    check_sample_size("mrr", len(ids), options.epsilon, min(options.beta))


METHOD = Method(
    name="mrr",
    label="MRR, first draw",
    meaning="The least core over the single players and a random sample of coalitions.",
    kind=Kind.SAMPLED,
    function=_first_draw,
    options=MrrOptions,
    check=_check,
)
