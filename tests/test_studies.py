"""`earlyclim reproduce`: its cases, searches, tables, and the results that it ships."""

import json
import math
import random
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import earlyclim
from earlyclim import cli
from earlyclim.ensembles.thresholds import bracket
from earlyclim.plots.studies import draw
from earlyclim.studies import answers, cases, comparison, read_study, recorded, reproduce, study_names
from earlyclim.studies.answers import recorded_physics
from earlyclim.studies.cases import Row, find_case
from earlyclim.studies.comparison import Estimate, Results, agrees, difference
from earlyclim.studies.measures import contour_ice_edge
from earlyclim.studies.plans import naming_settings, replay
from earlyclim.studies.provenance import FIRST_RELEASE, STAMP
from earlyclim.studies.records import FILE, Record, stored
from earlyclim.studies.report import case_table

ROOT = Path(__file__).parents[1]
CO2 = "atmosphere.co2_bar"
SHORT = {"planet": {"year_days": 24}, "run": {"years": 4}, "equilibrium": {"plain_years": 3, "accelerate": False}}
TOY = {
    "title": "Toy",
    "rows": [
        {"label": "Warming", "ours": "more.tas - base.tas", "published": 100, "unit": "ΔK"},
        {"label": "Later", "ours": "unrun.tas", "published": 1},
        {"label": "Branch", "ours": "branch.tas"},
        {"label": "Column", "ours": "column.ts"},
        {"label": "Too hot", "ours": "hot.ts", "published": 1},
    ],
    "cases": {
        "base": {"example": "early_archean_statistical", "set": SHORT},
        "more": {"like": "base", "start": "base", "set": {"atmosphere": {"co2_bar": 2}}},
        "unrun": {"like": "base", "set": {"atmosphere": {"co2_bar": 1}}, "minutes": 7},
        "hot": {"example": "column_earth", "set": {"star": {"flux": 4000}, "column": {"humidity": "constant"}}},
        "slab": {"like": "base", "set": {"ocean": {"kind": "slab"}, "sea_ice": {"dynamics": False}}},
        "ekman": {"like": "slab", "set": {"ocean": {"kind": "ekman"}}},
        "branch": {"like": "slab", "start": "ekman"},
        "column": {"example": "column_earth"},
    },
    "panels": [{"kind": "curves", "x": "lat", "curves": {"more": "more.zonal_tas"}}],
}


@pytest.fixture
def toy(monkeypatch):
    read, names = cases._read, study_names()
    monkeypatch.setattr(cases, "_read", lambda study: TOY if study == "toy" else read(study))
    monkeypatch.setattr(cases, "study_names", lambda: [*names, "toy"])


def play(name, climate):
    """Answers each run that a case asks for with `climate(config)`. Returns its result and the jobs."""
    records, jobs = {}, []
    while job := (result := replay(find_case(name), records)).lacks:
        jobs.append(job)
        records[job.run] = Record(job.run, job.case, "", "steady", values=climate(job.config))
    return result, jobs


def test_a_bracket_is_found_from_any_start_in_few_tries():
    generator = random.Random(1)
    for _ in range(500):
        count, tried = generator.randint(1, 40), []
        edge, first = generator.randint(0, count), generator.randrange(count)

        def is_cold(place, tried=tried, edge=edge):
            tried.append(place)
            return place >= edge

        assert bracket(count, first, is_cold) == (edge - 1, edge)
        assert len(set(tried)) == len(tried) <= 2 * math.log2(abs(edge - first) + 1) + 3


def test_a_search_follows_the_open_branch_down():
    result, jobs = play("kienert2013/critical", lambda c: {"regime": "snowball" if c[CO2] < 0.02 else "water_belt"})
    low, high = result.brackets["threshold"]
    assert low < 0.02 < high < 1.2 * low
    co2 = {job.run: job.config[CO2] for job in jobs}
    for number, job in enumerate(jobs[1:], 1):
        assert co2[job.parent] == min(one.config[CO2] for one in jobs[:number] if one.config[CO2] > 0.02)
    assert "no threshold" in play("kienert2013/critical", lambda _: {"regime": "ice_free"})[0].failure


def test_a_search_retries_a_frozen_first_guess_from_the_open_state():
    case, records, jobs, provisional = find_case("critical_co2/kienert"), {}, [], []
    while job := (result := replay(case, records)).lacks:
        if result.provisional:
            provisional.append(Results("critical_co2", dict(records)).estimate("kienert.threshold"))
        jobs.append(job)
        freezes = job.config[CO2] < (0.02 if job.parent else 0.1)  # sooner from the initial state
        values = {"regime": "snowball" if freezes else "water_belt"}
        records[job.run] = Record(job.run, job.case, "", "steady", values=values)
    low, high = result.brackets["threshold"]
    assert low < 0.02 < high < 1.2 * low
    assert not result.provisional
    assert len({job.run for job in jobs}) == len(jobs) > len({job.config[CO2] for job in jobs})
    assert provisional[0].bracket[0] < 0.1 <= provisional[0].bracket[1]
    assert "frozen first guess not retried" in provisional[0].remarks


def test_a_temperature_is_interpolated_in_the_logarithm():
    result, _ = play("kienert2013/temperate", lambda config: {"tas": 288 + 9 * math.log(config[CO2] / 0.123)})
    assert result.values["threshold"] == pytest.approx(0.123)


def test_a_search_for_a_temperature_gives_the_other_values_at_that_temperature():
    def climate(config):
        tas = 288 + 9 * math.log(config[CO2] / 0.123)
        return {"tas": tas, "albedo": 0.3 - 0.002 * (tas - 288), "regime": "partial_ice", "hadley_edge": None}

    values = play("kienert2013/temperate", climate)[0].values
    assert values["warm.albedo"] < values["albedo"] == pytest.approx(0.3)
    assert not {"regime", "hadley_edge"} & set(values)


def test_a_collapse_counts_at_any_co2_short_of_the_thaw():
    def climate(config):
        distance, co2 = config["star.distance_au"], config[CO2]
        collapses = distance > 1.17 and co2 == 0.4
        return {"regime": "deglaciated" if co2 >= 1 else "co2_collapse" if collapses else "snowball"}

    result, jobs = play("turbet2017/distance", climate)
    assert result.brackets["threshold"] == (1.15, 1.2)
    assert max(job.config[CO2] for job in jobs) == 1


def test_studies_share_a_run_with_the_same_settings_and_parent():
    def runs(name):
        return [job.run for job in play(name, lambda c: {"regime": "snowball" if c[CO2] < 0.015 else "ice_free"})[1]]

    assert runs("kienert2013/critical") == runs("critical_co2/kienert")
    single, search = runs("charnay2013/b38_no_ch4"), runs("critical_co2/charnay")
    assert single[0] == search[0]
    assert single[-1] != search[-1]  # both have 10 mbar, but another parent


def test_an_implied_albedo_scheme_does_not_rename_a_run():
    snow, scheme = ("surface.snow_albedo", 0.55), "surface.albedo_scheme"
    for settings in ([snow], [(scheme, "spectral"), snow], [(scheme, "grey")]):
        assert naming_settings(earlyclim.Config().replace(dict(settings))) == settings


@pytest.mark.parametrize("study", study_names())
def test_every_case_is_valid_and_every_row_names_what_a_run_measures(study):
    measured = {name for record in recorded().values() for name in record.values}
    measured |= {"threshold", "cap_edge", "cap_flow_edge", *replay(find_case("turbet2017/caps_10"), {}).values}
    definition = read_study(study)
    for case in definition.cases.values():
        flips = iter(({"regime": "ice_free", "tas": 300}, {"regime": "co2_collapse", "tas": 200}) * 40)
        assert bool(play(case.name, lambda _, flips=flips: next(flips))[1]) != bool(case.caps)
    for row in definition.rows + definition.experiments:
        for term in row.ours.split()[::2]:
            find_case(cases.full_name(study, term.split(".")[0]))
            assert term.split(".")[-1] in measured, row


def test_differences_are_judged_by_their_unit():
    def verdict(published, unit, ours):
        return agrees(Row("", "", published, unit), Estimate(ours))

    assert [verdict(10, "°C", ours) for ours in (5.9, 6.1, 14.1)] == [False, True, False]
    assert [verdict(-5, "ΔK", ours) for ours in (-2.9, -3.1, -7.1)] == [False, True, False]
    assert [verdict(1.27, "AU", ours) for ours in (1.19, 1.33)] == [False, True]
    assert [verdict("not frozen", "", ours) for ours in ("snowball", "water_belt")] == [False, True]
    assert verdict(1, "bar", 1.0) is verdict(1, "K", None) is None
    assert [difference(Row("", "", [2, 4]), Estimate(ours)) for ours in (1.0, 3.0, 7.0)] == [-1, 0, 3]


def test_a_row_may_have_its_own_rule():
    def verdicts(row, *values):
        return [agrees(row, Estimate(value)) for value in values]

    assert verdicts(Row("", "", 0.4, "bar", within_factor=2), 0.19, 0.21, 0.79, 0.81) == [False, True, True, False]
    assert verdicts(Row("", "", 10, "K", within_share=0.1), 8.9, 9.1, 11.1) == [False, True, False]
    assert verdicts(Row("", "", 65, "degrees", within=5), 59.9, 60.1, 70.1) == [False, True, False]
    assert [agrees(Row("", "", "negative"), Estimate(value, noise=1)) for value in (-2.0, -0.5)] == [True, False]


def test_a_row_that_is_true_by_construction_or_did_not_converge_never_agrees():
    assert agrees(Row("", "", 10, "K", by_construction=True), Estimate(10.0)) is None
    assert agrees(Row("", "", 10, "K"), Estimate(10.0, remarks=("not converged",))) is False
    assert agrees(Row("", "", "snowball"), Estimate("snowball", remarks=("not converged",))) is False
    assert agrees(Row("", "", "negative"), Estimate(-2.0, remarks=("stopped on freezing over",))) is False


def test_a_case_has_its_papers_physics_and_its_twin_and_their_parents_the_default():
    def physics(name):
        return [job.config["run.physics"] for job in play(name, lambda _: {})[1]]

    assert physics("charnay2013/a38") == ["charnay2013"] * 3
    assert physics("charnay2013/a38_default") == ["full"] * 3
    assert physics("charnay2013/wolf_co2") == ["full"] * 2


def test_the_headline_runs_only_its_rows_with_both_physics(tmp_path, capsys):
    assert cli.main(["reproduce", "edkins2016", "--headline", "--workers=1", f"--output={tmp_path}"]) == 0
    study = read_study("edkins2016")
    assert {record.case.partition("/")[2] for record in stored(tmp_path).values()} == set(study.headline_cases)
    rows = (tmp_path / "headline.md").read_text().splitlines()[2:]
    assert len(rows) == len(study.headlines) > 1
    assert all(len({cell.split(":")[0] for cell in row.split("|")[4:6]}) == 2 for row in rows)
    assert "not run" not in capsys.readouterr().out


def test_the_ice_edge_is_where_a_tenth_is_covered():
    latitudes = np.arange(-87.5, 90, 5)
    assert contour_ice_edge(np.clip(2 * (abs(latitudes) - np.where(latitudes > 0, 40, 50)), 0, 100), latitudes) == 50
    assert contour_ice_edge(0 * latitudes, latitudes) == 90


def test_runs_are_measured_flagged_and_never_repeated(toy, tmp_path, capsys):
    options = ["reproduce", "toy", "--workers=1", f"--output={tmp_path}"]
    assert cli.main([*options, "--only", "more"]) == 0
    first = stored(tmp_path)
    assert cli.main([*options, "--only", "hot,more"]) == 3
    assert "toy/hot: " in capsys.readouterr().err
    assert {run: stored(tmp_path)[run] for run in first} == first

    results = Results("toy", stored(tmp_path))
    base, more = (earlyclim.open_run(tmp_path / "members" / results[name].last.run) for name in ("base", "more"))
    assert Path(more.config["run.restart_from"]) == base.path
    series = [run.annual["tas"].values[-3:] for run in (more, base)]
    table = pd.read_csv(tmp_path / "toy.csv", index_col="result")
    assert table["ours"]["Warming (K)"] == pytest.approx(np.mean(series[0] - series[1]), abs=2e-3)
    assert table["noise"]["Warming (K)"] == pytest.approx(np.hypot(*np.std(series, axis=1, ddof=1)), rel=1e-3)
    assert table["remark"]["Warming (K)"] == "misses; not converged"
    assert table["remark"]["Later"] == "not run: unrun, about 7 min"
    assert table["remark"]["Too hot"].startswith("failed: ")
    assert [row[-1] for row in case_table(results)[1:5]] == ["not converged", "not converged", "not run", "failed"]
    coarse = {run: replace(record, coarse=True) for run, record in first.items()}
    assert "under-resolved" in Results("toy", coarse).estimate("more.tas").remarks
    assert (tmp_path / "toy.png").stat().st_size > 10_000


def change_physics(monkeypatch, kind):
    """As if the source had changed, in the short run of this kind alone."""
    built = answers._built_fingerprint
    monkeypatch.setattr(answers, "_built_fingerprint", lambda one: "changed" if one == kind else built(one))


def test_runs_of_other_physics_are_marked_until_they_are_made_again(toy, tmp_path, monkeypatch, capsys):
    def run(only):
        assert cli.main(["reproduce", "toy", "--workers=1", f"--output={tmp_path}", "--only", only]) == 0
        remarks = pd.read_csv(tmp_path / "toy.csv", index_col="result")["remark"].fillna("")
        stale = [label for label, remark in remarks.items() if "stale" in remark]
        assert ("**Stale results" in (tmp_path / "toy.md").read_text()) == bool(stale)
        return stale, capsys.readouterr().err

    assert run("branch,column") == ([], "")
    results = Results("toy", stored(tmp_path))
    names = [results[case].last.run for case in ("ekman", "branch")]
    before = {name: (tmp_path / "members" / name / "restart.nc").read_bytes() for name in names}

    change_physics(monkeypatch, "statistical_ekman")
    stale, warnings = run("column")
    assert stale == ["Branch"]
    assert "2 of the 8 cases" in warnings
    assert run("ekman")[0] == ["Branch"]  # it has a slab, but began from the earlier two-layer ocean

    (tmp_path / "members" / names[1] / FILE).unlink()  # as if it had been interrupted
    stale, warnings = run("branch,column")
    assert stale == []
    assert "toy/branch was run with other physics" in warnings
    moved = {path.parent.stem: path.read_bytes() for path in tmp_path.glob("superseded/*/restart.nc")}
    assert moved == before
    assert len(list(tmp_path.glob("superseded/*"))) == 2


@pytest.mark.parametrize("changed", [False, True])
def test_a_folder_of_the_first_release_is_current_while_its_physics_is(changed, toy, tmp_path, monkeypatch):
    monkeypatch.setattr(answers, "_built_fingerprint", FIRST_RELEASE.get)
    (record,) = reproduce("toy", tmp_path, only=["column"], workers=1).values()
    folder = tmp_path / "members" / record.run
    line = json.loads((folder / FILE).read_text())
    del line["physics"]
    (folder / FILE).write_text(json.dumps(line))
    (folder / STAMP).unlink()
    if changed:
        change_physics(monkeypatch, "column")
    physics = answers.built_physics(FIRST_RELEASE)
    assert ("stale" in Results("toy", stored(tmp_path), physics).estimate("column.ts").remarks) == changed
    again = reproduce("toy", tmp_path, only=["column"], workers=1)
    assert again[record.run].physics == {"column": physics["column"]}
    assert (tmp_path / "superseded").exists() == changed


def test_edkins_gives_the_recorded_values(tmp_path):
    results = Results("edkins2016", recorded())
    if any(map(results.changed_kinds, read_study("edkins2016").cases)):
        pytest.skip("the recorded results of edkins2016 are stale, and take seconds to make again")
    ours, packaged = reproduce("edkins2016", tmp_path, workers=2, quiet=True), recorded()
    assert len(ours) > 30
    for run, record in ours.items():
        scalars = {name: value for name, value in record.values.items() if not isinstance(value, list)}
        for name, value in scalars.items():
            expected = packaged[run].values[name]
            assert value == (None if expected is None else pytest.approx(expected, rel=1e-3, abs=2e-3)), (run, name)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["wolf2013"], "choose from charnay2013"),
        (["edkins2016", "--only", "tomorrow"], "has no case 'tomorrow'"),
        (["edkins2016", "--workers=0"], "one worker or more"),
        ([], "name a study"),
        (["--headline", "--only", "c38"], "either --headline or --only"),
        (["critical_co2", "--headline"], "no row in the headline table"),
    ],
)
def test_bad_requests_write_nothing(words, cause, tmp_path, capsys):
    assert cli.main(["reproduce", *words, f"--output={tmp_path / 'out'}"]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_list_and_the_recorded_results_need_no_run(tmp_path, capsys):
    assert cli.main(["reproduce", "--list"]) == 0
    listing = capsys.readouterr().out
    assert all(name in listing for study in study_names() for name in read_study(study).cases)
    for study in study_names():
        assert cli.main(["reproduce", study, "--recorded", "--quiet", f"--output={tmp_path}"]) == 0
        assert pd.read_csv(tmp_path / f"recorded/{study}.csv")["ours"].notna().any()
    assert not (tmp_path / "members").exists()


def test_a_figure_draws_the_state_that_a_search_found():
    results = Results("kienert2013", recorded())
    (line,) = (line for line in draw(results).axes[0].lines if line.get_label().startswith("critical"))
    assert list(line.get_ydata()) == results["critical"].last.values["zonal_tas"]


def test_a_figure_says_what_was_not_run():
    bars = draw(Results("critical_co2", {})).axes[0]
    assert [text.get_text() for text in bars.texts] == ["not run"] * (len(bars.get_yticks()) - 2)
    assert [axes.texts[0].get_text() for axes in draw(Results("turbet2017", {})).axes] == ["not run"] * 4
    assert "B, not run" in draw(Results("charnay2013", {})).axes[1].get_legend_handles_labels()[1]


def test_a_figure_names_a_curve_that_it_lacks():
    records = {run: record for run, record in recorded().items() if record.case != "charnay2013/today_slab"}
    assert draw(Results("charnay2013", records)).axes[0].get_legend_handles_labels()[1] == ["with", "without, not run"]


def test_a_figure_marks_a_run_that_was_stopped_on_freezing():
    _, points, curves, _ = draw(Results("charnay2013", recorded())).axes
    (joined,) = (line for line in points.lines if line.get_label() == "B")
    assert list(joined.get_xdata()) == [2.5]
    assert "stopped on freezing over" in points.get_legend_handles_labels()[1]
    assert curves.get_legend_handles_labels()[1][:2] == ["3.8 Ga, C", "B, stopped on freezing over"]


def test_the_list_gives_what_the_recorded_runs_took(capsys):
    assert cli.main(["reproduce", "charnay2013", "--only", "droplets", "--list"]) == 0
    results = Results("charnay2013", recorded())
    minutes = (results["b25"].last.seconds + results["droplets"].last.seconds) / 60
    assert capsys.readouterr().out.splitlines()[-1] == f"2 cases, about {minutes:.0f} min of one core"


def test_the_list_has_every_case_that_a_chosen_one_starts_from(capsys):
    assert cli.main(["reproduce", "charnay2013", "--only", "sun_restored", "faint", "--list"]) == 0
    _, _, *rows, total = capsys.readouterr().out.splitlines()
    assert [row.split()[0] for row in rows] == ["today", "faint", "faint_frozen", "sun_restored"]
    assert total.startswith("4 cases, ")


def test_a_figure_tells_a_failure_from_a_case_that_was_not_run():
    jobs = (replay(case, {}).lacks for study in study_names() for case in read_study(study).cases.values())
    failed = {job.run: Record(job.run, job.case, "", "failed", message="unstable") for job in jobs if job}
    assert {text.get_text() for text in draw(Results("critical_co2", failed)).axes[0].texts} == {"failed"}
    assert [axes.texts[0].get_text() for axes in draw(Results("turbet2017", failed)).axes] == ["failed"] * 4
    curves, points, *_ = draw(Results("charnay2013", failed)).axes
    assert [text.get_text() for text in curves.texts] == ["failed"]
    assert "B, failed" in points.get_legend_handles_labels()[1]


def test_the_generated_pages_are_current_and_every_record_is_used():
    tool = runpy.run_path(str(ROOT / "tools/record_results.py"))
    assert tool["used"](recorded()) == recorded()
    for template in (ROOT / "tools/pages").iterdir():
        current = (ROOT / "docs" / template.name).read_text() == tool["fill"](template.read_text(), recorded())
        assert current, f"docs/{template.name} needs `make docs`"
    assert (ROOT / "README.md").read_text() == tool["readme"](recorded())
    assert all(record.physics for record in recorded().values())


def test_the_page_marks_just_the_results_that_rest_on_changed_physics(monkeypatch):
    fill = runpy.run_path(str(ROOT / "tools/record_results.py"))["fill"]
    template = "# Title\n\n{edkins2016 comparison}\n\n{edkins2016 experiments}\n\n{critical_co2 comparison}"
    physics = recorded_physics()
    records = {
        run: replace(record, physics={kind: physics[kind] for kind in record.physics})
        for run, record in recorded().items()
    }
    assert "stale" not in fill(template, records).lower()

    monkeypatch.setattr(comparison, "recorded_physics", lambda: physics | {"column": "changed"})
    _, notice, *tables = fill(template, records).split("\n\n")
    assert notice.startswith("**Stale results")
    assert ["`edkins2016`" in notice, "`column`" in notice, "critical_co2" in notice] == [True, True, False]
    assert [{"stale" in row for row in table.splitlines()[2:]} for table in tables] == [{True}, {True}, {False}]


def test_runs_of_different_physics_are_not_compared():
    physics = recorded_physics()
    current = {run: replace(record, physics={"column": physics["column"]}) for run, record in recorded().items()}
    formula = "today.ts - snowball.ts"
    assert Results("edkins2016", current).estimate(formula).value > 20
    (today,) = Results("edkins2016", current)["today"].runs
    mixed = Results("edkins2016", current | {today.run: replace(today, physics={"column": "other"})})
    assert mixed.estimate(formula) == Estimate(remarks=("stale", "its two runs differ in physics"))
    assert draw(mixed).axes[0].get_legend_handles_labels()[1] == ["today, stale", "snowball, 0.4 bar"]


def test_a_stale_result_does_not_replace_a_current_one():
    merged = runpy.run_path(str(ROOT / "tools/record_results.py"))["merged"]
    current = Record("run", "case", "first", "steady", physics=recorded_physics())
    newer, stale = replace(current, commit="second"), replace(current, physics={"column": "changed"})
    for known, new, kept in ((current, stale, current), (stale, current, current), (current, newer, newer)):
        assert merged({"run": known}, {"run": new}) == {"run": kept}
