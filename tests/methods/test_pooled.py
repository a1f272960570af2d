"""Pooling over droughts, against enumeration."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from firmcore.api import allocate, load_game
from firmcore.errors import InputError
from firmcore.game.firm import FirmEnergyGame
from firmcore.study.config import read_config
from firmcore.study.plan import Study
from oracle import Enumeration, meets_kohlberg
from running import instance, read_json, snakemake, write_config
from systems import SOLVERS, droughts_game, system, thesis


def each_drought(game, result):
    """For each drought, its game by enumeration, and its shares at its own total."""
    for row in result.tables["droughts"].itertuples():
        months = game.system.inflows.loc[row.start : row.end]
        alone = replace(game.system, inflows=months, initial_storage=1, final_storage=None)
        truth = Enumeration(FirmEnergyGame(alone, game.players))
        assert row.firm_energy_mw == approx(truth.total, abs=1e-7)
        scaled = result.tables["by_drought"].query(f"drought == {row.drought}")
        assert list(scaled["id"]) == game.ids
        yield truth, scaled["allocation_mw"].to_numpy() * truth.total / game.total_mw


@pytest.mark.parametrize("seed", range(6))
def test_it_is_the_mean_of_each_droughts_fractions(seed):
    game = droughts_game(seed)
    result = allocate(game, "pooled", droughts=3, method="nucleolus", solver=SOLVERS[seed % 2])
    droughts = result.tables["droughts"]
    assert sorted(droughts["start"]) == ["2000-03", "2001-09", "2003-03"]
    assert droughts["firm_energy_mw"].is_monotonic_increasing
    truths, shares = zip(*each_drought(game, result), strict=True)
    for truth, own in zip(truths, shares, strict=True):
        assert meets_kohlberg(truth.rows, truth.advantages(own))
    scaled = game.total_mw * np.array([own / own.sum() for own in shares])
    table = result.to_frame()[["lowest_mw", "allocation_mw", "highest_mw"]].to_numpy().T
    assert table == approx(np.array([scaled.min(0), scaled.mean(0), scaled.max(0)]))
    least = Enumeration(game).advantages(result.shares_mw).min()
    assert result.summary.delta_mw == approx(least, abs=2e-5)


def test_stable_on_average_is_claimed_only_where_it_is_true():
    claims = []
    for seed, method in enumerate(["river_nucleolus", "last_addition", "shapley"] * 3):
        game = droughts_game(seed)
        result = allocate(game, "pooled", droughts=3, method=method, solver="highs")
        truths, shares = zip(*each_drought(game, result), strict=True)
        alone = game.total_mw * np.mean([truth.values / truth.total for truth in truths], axis=0)
        least = (truths[0].rows @ result.shares_mw - alone).min()
        summary = result.summary
        assert summary.average_advantage_lower_mw <= least + 1e-8
        assert not summary.stable_on_average or least > -2e-5
        in_cores = [t.advantages(s).min() > -1e-6 for t, s in zip(truths, shares, strict=True)]
        assert summary.stable_on_average or not all(in_cores)
        claims.append(summary.stable_on_average)
    assert set(claims) == {True, False}


def test_a_window_with_fewer_droughts_uses_those():
    game = thesis(5, initial_storage=1, final_storage=None)
    result = allocate(game, "pooled")
    assert (result.summary.droughts, result.summary.droughts_found) == (4, 1)
    assert result.summary.pooled_method == "river_nucleolus"
    assert result.shares_mw == approx(allocate(game, "river_nucleolus").shares_mw, abs=1e-4)


def test_a_drought_that_ends_with_the_record_is_cut_short():
    flows = [[9] * 3 + [2] + [9] * 13 + [1], [9] * 3 + [3] + [9] * 13 + [2]]
    result = allocate(FirmEnergyGame(system([0, 0], flows)), "pooled", droughts=2)
    assert result.tables["droughts"].to_dict("list") == {
        "drought": [1, 2],
        "start": ["2001-06", "2000-04"],
        "end": ["2001-06", "2000-04"],
        "firm_energy_mw": [3, 5],
        "cut_short": [True, False],
    }
    assert result.shares_mw == approx(3 * np.array([1 / 3 + 2 / 5, 2 / 3 + 3 / 5]) / 2)


@pytest.mark.parametrize("seed", range(4))
def test_central_gives_the_stable_allocation_nearest_to_it(seed):
    game = droughts_game(seed)
    truth, options = Enumeration(game), {"droughts": 2, "method": "shapley"}
    aim = allocate(game, "pooled", **options).shares_mw
    shares = allocate(game=game, method="central", target="pooled", pooled=options).shares_mw
    gradient = (shares - aim) / aim
    assert truth.advantages(shares).min() == approx(truth.delta, abs=2e-5)
    assert truth.lowest(gradient) == approx(gradient @ shares, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "exact"}, "'exact' is not allowed. It must be a method whose answer is unique"),
        ({"method": "pooled"}, "'pooled' is not allowed"),
        ({"method": "nucleolos"}, "Did you mean 'nucleolus'"),
        ({"droughts": 0}, "a whole number from 1 to 20"),
        ({"method": "central", "central": {"target": "pooled"}}, "each would need the other"),
        ({"method": "proposed"}, "set the key `proposed`"),
    ],
)
def test_options_that_cannot_run_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        allocate(thesis(3), "pooled", **options)


def test_a_study_writes_the_tables_that_allocate_gives(tmp_path):
    data, options = {"plants": 3, "start": "record"}, {"droughts": 2, "method": "nucleolus"}
    keys = {"methods": ["pooled", "central"], "pooled": options, "central": {"target": "pooled"}}
    write_config(tmp_path, instance(**data, months=None, **keys))
    snakemake(tmp_path, "results/a/pooled/by_drought.csv", "results/a/central/summary.json")
    result = allocate(load_game(**data), "pooled", **options)
    for name, table in (result.tables | {"allocation": result.to_frame()}).items():
        stored = pd.read_csv(tmp_path / f"results/a/pooled/{name}.csv", dtype={"id": str})
        pd.testing.assert_frame_equal(stored, table)
    assert read_json(tmp_path / "results/a/pooled/summary.json")["method"] == "pooled"
    target = pd.read_csv(tmp_path / "results/a/central/allocation.csv")["proportional_mw"]
    assert target.to_numpy() == approx(result.shares_mw)


def test_a_long_window_that_only_turbines_limit_is_one_drought():
    flows = np.random.default_rng(0).uniform(5, 9, (2, 1100))
    game = FirmEnergyGame(system([0, 0], flows, turbine=[1, 3], storage=[2, 0], initial=1))
    result = allocate(game, "pooled")
    assert list(result.tables["droughts"].loc[0, ["start", "end"]]) == ["2000-01", "2091-08"]
    assert result.shares_mw == approx([1, 3])


def test_options_under_the_methods_own_name_are_obeyed():
    game = thesis(3)
    by_keyword = allocate(game, "central", target="critical_period")
    by_name = allocate(game, "central", central={"target": "critical_period"})
    assert by_name.summary.target == "critical_period"
    assert by_name.shares_mw == approx(by_keyword.shares_mw)


def test_central_towards_an_estimate_is_an_estimate():
    options = {"droughts": 1, "method": "shapley"}
    sampled = {"shapley": {"permutations": 4}, "pooled": options}
    assert allocate(thesis(16), "central", target="pooled", **sampled).summary.estimate
    assert not allocate(thesis(3), "central", target="pooled", **sampled).summary.estimate


def test_pooled_depends_on_the_proposed_table_only_if_its_method_reads_it():
    keys = {"proposed": "shares.csv", "central": {"target": "proposed"}}
    instances = [
        instance("apart", methods=["pooled", "proposed"], **keys),
        instance("through", methods=["pooled"], pooled={"method": "central"}, **keys),
    ]
    study = Study(read_config({"instances": instances}))
    assert "proposed" not in study.request("apart", "pooled")
    assert study.request("through", "pooled")["proposed"] == "shares.csv"
