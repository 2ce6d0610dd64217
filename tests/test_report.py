"""The report's words, its file and the result folders. Its controls are tested in a browser."""

import json
import re
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.datasets import load_wine
from sklearn.exceptions import ConvergenceWarning, NotFittedError

import jointggm as jg
from jointggm.cli.main import main
from jointggm.estimators.base import NetworkEstimator
from jointggm.report import exports, fit, literature, methods, view, write_report
from jointggm.simulate import awkward

X, y = load_wine(return_X_y=True, as_frame=True)


@pytest.fixture(scope="module")
def model():
    return jg.JointGGM().fit(X, y)


def words(html):
    text = re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", html, flags=re.S)
    return " ".join(unescape(text).split())


def told(result):
    return words(write_report(result).html)


def test_the_findings_come_first_and_count_right(model):
    text, edges = told(model), model.edges()
    holders = edges.groupby(["source", "target"]).size()
    parts = [
        f"Of {len(holders)} direct links among 13 variables, {sum(holders == 3)} are found in",
        f"{sum(holders < 3)} pairs are linked in some groups but not in others",
        f"About {sum(1 - edges['probability']):.0f} of the {len(edges)} edges are probably false",
        "Technical detail",
        "duality gap",
        "We estimated",
    ]
    assert (at := [text.index(part) for part in parts]) == sorted(at)


def test_no_more_is_claimed_than_the_method_knows():
    assert "not known how many" in told(jg.GroupSpikeSlab(0.03, 0.5).fit(X, y))
    pooled = told(jg.GraphicalLasso(0.2, pooled=True).fit(X, y))
    assert "cannot show a difference" in pooled and "have the same links" not in pooled
    assert "does not show that there is none" in told(jg.GraphicalLasso(2).fit(X, y))
    alike = told(jg.compare_groups(X, np.arange(len(X)) % 2, n_permutations=19))
    assert "does not show that the groups are alike" in alike and "They differ" not in alike


def test_a_fit_stopped_early_says_so_before_its_findings():
    with pytest.warns(ConvergenceWarning):
        text = told(jg.GraphicalLasso(0.01, max_iter=1, tol=1e-14).fit(X, y))
    assert text.index("Not converged") < text.index("What is shared")
    assert "stopped before it converged" in text


def test_every_estimator_has_its_phrase_and_every_source_is_cited():
    kinds = [getattr(jg, name) for name in jg.__all__ if name[0].isupper()]
    names = {kind.__name__ for kind in kinds if issubclass(kind, NetworkEstimator)}
    assert names <= set(methods.ESTIMATOR_PHRASES)
    source = Path(methods.__file__).read_text(encoding="utf-8")
    assert all(f"{{{key}}}" in source for key in literature.LITERATURE)
    assert all(
        re.fullmatch(r"[A-Z][\w .]+, \d{4}", literature.citation(k)) for k in literature.LITERATURE
    )


@pytest.mark.parametrize(
    ("estimator", "cited"),
    [
        (jg.JointGGM(correlation="normal_scores"), ["Liu et al., 2009"]),
        (jg.GraphicalLasso(), ["Friedman et al., 2008", "Schwarz, 1978"]),
        (jg.GroupGraphicalLasso(0.2, 0.1), ["Danaher et al., 2014"]),
        (jg.HierarchicalGraphicalLasso(0.1), ["Guo et al., 2011"]),
        (
            jg.LatentGraphicalLasso(0.1, 0.1, 1.0),
            ["Chandrasekaran et al., 2012", "Danaher et al., 2014"],
        ),
        (jg.MPE(0.3), ["Cai et al., 2016"]),
        (jg.CLIME(0.3), ["Cai et al., 2011"]),
        (
            jg.JointGGM(correlation="log_ratio", robust=True),
            ["Aitchison, 1982", "Lange et al., 1989"],
        ),
        (
            jg.JointGGM(correlation="latent", dependent_rows=True),
            ["Olsson, 1979", "Bartlett, 1935"],
        ),
        (
            jg.JointGGM(missing="model", n_factors=1),
            ["Städler and Bühlmann, 2012", "Rubin and Thayer, 1982"],
        ),
    ],
)
def test_the_methods_cite_what_was_used_and_nothing_else(estimator, cited):
    paragraph = told(estimator.fit(X, y)).split("We estimated")[1]
    assert re.findall(r"\((?:see )?([A-Z][^()]+, \d{4})\)", paragraph) == ["Dempster, 1972", *cited]
    assert len(re.findall(r"\(\d{4}\)\.", paragraph)) == 1 + len(cited) and "{" not in paragraph


def test_the_data_arguments_and_hidden_factors_are_told():
    known = {"covariates": "magnesium", "subjects": y.groupby(y).cumcount() % 8 + 8 * y}
    model = jg.JointGGM(n_factors=1).fit(X, y, **known)
    for text in (
        told(model),
        told(jg.compare_groups(X, y, n_factors=1, n_permutations=0, **known)),
    ):
        findings, paragraph = text.split("A paragraph to adapt")
        for said in ("effects of covariates", "within subjects", "1 hidden factor"):
            assert said in findings and said in paragraph
        assert "whitened" not in text and "{" not in text
    assert f"explain {model.factor_variance_[0]:.0%} of the variance" in told(model)


def test_the_diagnosis_is_told_with_what_was_and_was_not_done(tmp_path):
    data = awkward("skewed", random_state=0)
    table = pd.DataFrame(data.X).assign(id=[f"case {i}" for i in range(len(data.y))])
    text = told(mended := jg.fit(table, data.y))
    assert all(evidence in text for evidence in mended.diagnosis_.findings["evidence"])
    assert "Left out column 'id'" in text and "normal scores of its ranks" in text
    assert "adjusts for each of them" in text and "not adjusted for" not in text
    with pytest.warns(jg.DataWarning):
        text = told(jg.fit(table, data.y, correlation="pearson"))
    assert "This is not adjusted for" in text and "more edges may be false" in text
    assert "not adjusted for: skew" in text and "adjusts for each" not in text
    clean = awkward("clean", random_state=0)
    assert "found nothing amiss" in told(jg.fit(clean.X, clean.y))

    mended.save(tmp_path / "model.jggm")
    assert jg.load(tmp_path / "model.jggm").report().html == mended.report().html
    exports.write_diagnosis(mended.diagnosis_, pd.Index([]), tmp_path)
    written = pd.read_csv(tmp_path / "diagnosis.csv")
    assert written["evidence"].equals(mended.diagnosis_.findings["evidence"])


def test_a_pair_that_was_not_measured_is_no_difference():
    holed = X[y < 2].assign(flavanoids=X["flavanoids"].where(y == 1))
    model = jg.JointGGM(missing="model").fit(holed, y[y < 2])
    edges = model.edges()
    asked = edges[(edges[["source", "target"]] != "flavanoids").all(axis=1)]
    count, text = (asked.groupby(["source", "target"]).size() == 1).sum(), told(model)
    assert len(asked) < len(edges) and f" {count or 'none'} in only one" in text
    assert "12 pairs are not measured" in text
    text = told(jg.compare_groups(holed, y[y < 2], missing="model", n_permutations=0))
    assert "12 pairs are not measured" in text and "of 66 pairs" in text


def test_results_pickled_by_the_first_release_have_a_report():
    from test_released import PICKLES, opened

    results = [thing for name in PICKLES if hasattr(thing := opened(name)[0], "report")]
    texts = [told(result) for result in results]
    assert len(texts) > 10 and all("A paragraph to adapt" in text for text in texts)
    assert any("There are no intervals" in text for text in texts)


def test_what_is_too_large_to_show_is_left_out_aloud(model, monkeypatch):
    monkeypatch.setattr(view, "MAX_DRAWN", 4)
    monkeypatch.setattr(view, "MAX_PAIRS", 5)
    monkeypatch.setattr(view, "MAX_PATH_WORK", 0)
    text, count = told(model), len(model.edges().groupby(["source", "target"]))
    assert f"Of {count} direct links" in text and f"the 5 strongest of the {count}" in text
    assert "the picture has the 4" in text and "would take long" in text


def test_the_file_is_the_page_and_the_same_each_time(model, tmp_path):
    (path := tmp_path / "résumé.html").write_text("old")
    report = write_report(model, str(path))
    assert path.read_bytes() == report.html.encode() == write_report(model).html.encode()
    assert report.path == path and list(tmp_path.iterdir()) == [path]


def test_bad_arguments_are_named(model, tmp_path):
    with pytest.raises(NotFittedError):
        write_report(jg.JointGGM())
    with pytest.raises(TypeError, match="not DataFrame"):
        write_report(X)
    with pytest.raises(IsADirectoryError, match="name a file"):
        write_report(model, tmp_path)
    with pytest.raises(FileNotFoundError, match="no folder"):
        write_report(model, tmp_path / "absent" / "report.html")


def test_the_command_line_writes_the_report_and_tables_that_excel_reads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(fit, "networks_png", lambda _: b"")
    table, groups = X.rename(columns={"ash": "Größe"}), y.map(["é", "ü", "対"].__getitem__)
    table.assign(kind=groups).to_csv("t.csv", index=False)
    for command in ("fit", "fit --overwrite"):
        assert main(f"{command} t.csv --group kind --out out".split()) == 0
    fitted = jg.fit(table, groups)
    assert_frame_equal(pd.read_csv("out/intervals.csv"), fitted.edges(interval=0.95))
    assert_frame_equal(pd.read_csv("out/centrality.csv"), fitted.centrality())
    assert_frame_equal(jg.load("out/model.jggm").edges(), fitted.edges())
    assert list(pd.read_csv("out/diagnosis.csv")["kind"]) == list(
        fitted.diagnosis_.findings["kind"]
    )
    assert all(path.read_bytes()[:3] == b"\xef\xbb\xbf" for path in Path("out").rglob("*.csv"))
    page = words(Path("out/report.html").read_text(encoding="utf-8"))
    assert "Größe" in page and "probably false" in page and "jointggm fit --overwrite" in page
    assert "intervals.csv" in json.loads(Path("out/settings.json").read_bytes())["files"]

    command = "compare t.csv --group kind --permutations 19 --out out --overwrite"
    assert main(command.split()) == 0
    assert "The networks as a whole" in words(Path("out/report.html").read_text(encoding="utf-8"))
    assert not {"intervals.csv", "model.jggm"} & {path.name for path in Path("out").iterdir()}
