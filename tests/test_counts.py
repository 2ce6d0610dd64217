"""From trip files to prepared series. All trips here are made up."""

import gzip
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, rankdata
from sklearn.pipeline import make_pipeline

import jointggm as jg

pytestmark = pytest.mark.filterwarnings("error::jointggm.DataWarning")
EARLIER = ["Start date", "Start station", "Start station number", "Member type"]
HEADER = "started_at,start_station_id,member_casual\n"


def trips(start, n=300, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "started_at": pd.Timestamp(start) + pd.to_timedelta(rng.integers(0, 864e3, n), "s"),
            "start_station_name": rng.choice(['Café, "North"', "Main St"], n),
            "start_station_id": rng.choice([31000, 31200, 32001], n),
            "member_casual": rng.choice(["member", "casual"], n),
        }
    )


def assert_counts(table, frame):
    expected = pd.crosstab(frame["started_at"].dt.normalize(), frame["start_station_id"])
    assert table.to_dict() == expected.to_dict()
    assert table.index.is_monotonic_increasing and table.columns.is_monotonic_increasing


def test_both_layouts_add_up_across_archives(tmp_path):
    first, second, third = (trips(f"2020-03-{day}", seed=day) for day in (10, 15, 22))
    with zipfile.ZipFile(tmp_path / "2020.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, frame in [("q1.csv", first), ("data/q2.csv", second)]:
            frame = frame.assign(member_casual=frame["member_casual"].str.title())
            archive.writestr(name, frame.to_csv(index=False, header=EARLIER))
        archive.writestr("__MACOSX/._q1.csv", b"\0\5\26")
    (tmp_path / "later.csv.gz").write_bytes(gzip.compress(third.to_csv(index=False).encode()))
    everything = pd.concat([first, second, third], ignore_index=True)
    assert_counts(jg.daily_counts(tmp_path), everything)
    casual = everything.query("member_casual == 'casual'")
    assert_counts(jg.daily_counts(tmp_path.iterdir(), riders="casual"), casual)


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "sep": "\t"},
        {"encoding": "cp1252", "sep": ";", "date_format": "%d.%m.%Y %H:%M"},
        {"date_format": "%m/%d/%y %I:%M %p", "lineterminator": "\r"},
        {"date_format": "%Y-%m-%dT%H:%M:%S.%f-05:00", "quoting": 1},
    ],
    ids=str,
)
def test_files_as_spreadsheets_save_them(tmp_path, options):
    frame = trips("2016-01-08")
    frame.astype({"start_station_id": float}).to_csv(tmp_path / "t.csv", index=False, **options)
    assert_counts(jg.daily_counts(tmp_path / "t.csv"), frame)


def test_titles_empty_rows_and_appended_files(tmp_path):
    frame = trips("2016-01-08")
    halves = [part.to_csv(index=False) for part in (frame[:100], frame[100:])]
    (tmp_path / "t.csv").write_text("Trips\n\n" + ",,,\n\n".join(halves), encoding="utf-8")
    assert_counts(jg.daily_counts(tmp_path), frame)


def test_what_is_left_out_is_reported(tmp_path):
    rows = "2021-05-01 08:00,31200,member\n2021-05-01 09:00,,member\n2021-05-03 08:00,MTL-3,casual"
    (tmp_path / "t.csv").write_text(HEADER + rows)
    with pytest.warns(jg.DataWarning) as caught:
        table = jg.daily_counts(tmp_path)
    assert "not counted: 1 of" in str(caught[0].message) and "2021-05-02" in str(caught[1].message)
    assert table.to_dict("list") == {"31200": [1, 0], "MTL-3": [0, 1]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header"),
        ("when,where\n2021-05-01,3\n", "'Start date'"),
        (HEADER, "no trip"),
        (HEADER + "2021-05-01 08:00,1,member\n2021-02-30 08:00,1,member\n", "t.csv: Line 3"),
        (HEADER + ",1,member\n", "Line 2 starts on ''"),
        (HEADER + "2021-05-01 08:00,1,member\n2021-05-01 08:00,31", "Line 3 has 2 fields"),
        (HEADER + "2021-05-01 08:00,1,2,member\n", "Line 2 has 4 fields"),
        (HEADER + '2021-05-01 08:00,1,"member\n2021-05-01 08:00,1,member\n', "quotation"),
        (HEADER + "1/2/2016 08:00,1,member\n", "ambiguous.*date_format"),
        ("PAR1\0\0", "not a text file"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        jg.daily_counts(tmp_path)


def test_an_ambiguous_date_follows_the_format_given(tmp_path):
    (tmp_path / "t.csv").write_text(HEADER + "1/2/2016 08:00,1,member\n")
    assert jg.daily_counts(tmp_path, date_format="%d/%m/%Y %H:%M").index[0].month == 2


def test_a_copy_or_a_cut_download_is_refused(tmp_path):
    text = trips("2016-01-08").to_csv(index=False).encode()
    (tmp_path / "t.csv").write_bytes(text)
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(text))
    with pytest.raises(ValueError, match="same trips"):
        jg.daily_counts(tmp_path)
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(text)[:-200])
    with pytest.raises(ValueError, match="damaged"):
        jg.daily_counts(tmp_path / "t.csv.gz")


def test_memory_does_not_grow_with_the_file(tmp_path):
    row = f"2021-05-01 08:00,31200,{'x' * 500}\n"
    (tmp_path / "t.csv").write_text(HEADER + row * 20_000)
    read = jg.daily_counts
    tracemalloc.start()
    table = read(tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table.to_numpy().item() == 20_000 and peak < 20_000 * len(row) / 4


@pytest.fixture
def series():
    rng, days = np.random.default_rng(0), pd.date_range("2022-01-01", periods=500)
    return pd.DataFrame(rng.poisson(20, (500, 3)), days, [31200, 31000, 32001])


def test_a_pattern_learned_on_early_days_is_removed_from_later_ones(series):
    t = np.arange(500) / 365.25
    pattern = 3 + np.sin(2 * np.pi * t + 1) + 0.3 * np.cos(4 * np.pi * t)
    counts = pd.DataFrame(
        {"a": np.expm1(pattern + 0.1 * series.index.day_of_week**2)}, series.index
    )
    counts.iloc[5] = np.nan
    season = jg.SeasonalResiduals().fit(counts[:300])
    assert np.allclose(season.transform(counts[300:]), 0)
    assert np.allclose(season.transform((counts[300:] + 1) * np.e - 1), 1)
    assert season.transform(counts)["a"].isna().sum() == 1


def test_normal_scores_are_those_of_the_training_ranks(series):
    scores = jg.NormalScores().fit(series)
    assert np.allclose(scores.transform(series), norm.ppf(rankdata(series, axis=0) / 501))
    assert np.allclose(scores.inverse_transform(scores.transform(series)), series)
    assert np.allclose(scores.transform(series + 1000), scores.transform(series).max())


def test_a_test_day_is_prepared_alike_whatever_comes_with_it(series):
    prepare = make_pipeline(jg.SeasonalResiduals(), jg.NormalScores()).fit(series[:400])
    together = prepare.transform(series[400:])
    assert together.columns.equals(series.columns) and together.index.equals(series.index[400:])
    assert np.allclose(prepare.transform(series.iloc[[450], ::-1]), together.iloc[[50]])


def test_a_closed_station_stays_constant(series):
    prepare = make_pipeline(jg.SeasonalResiduals(), jg.NormalScores())
    assert not prepare.fit_transform(series.assign(idle=0, flat=7))[["idle", "flat"]].any(axis=None)


def test_bad_series_name_the_cause(series):
    for table, cause in [
        (series.reset_index(drop=True), "indexed by date"),
        (series.assign(bad=-1), "negative in column 'bad'"),
        (series.assign(bad=np.inf), "infinity in column 'bad'"),
        (series.assign(bad=np.nan), "no values in column 'bad'"),
        (series[:9], "too few"),
    ]:
        with pytest.raises(ValueError, match=cause):
            jg.SeasonalResiduals().fit(table)
    season = jg.SeasonalResiduals().fit(series[series.index.day_of_week < 6])
    with pytest.raises(ValueError, match="'Sunday'"):
        season.transform(series)
    with pytest.raises(ValueError, match="lacks column 31000"):
        season.transform(series[:1].drop(columns=31000))
