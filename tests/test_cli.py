"""The command line gives the library's result, writes it safely, and explains its refusals."""

import csv
import json
import re
import shlex
import sys
from pathlib import Path

import anndata
import networkx as nx
import numpy as np
import oracles
import pandas as pd
import pyreadstat
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.io import mmread

import jointggm as jg
from jointggm.cli.main import main
from jointggm.cli.options import METHODS
from jointggm.estimators.base import NetworkEstimator
from jointggm.messages import warn
from jointggm.report import exports
from jointggm.report import fit as report
from jointggm.report.folder import files_in

X = pd.DataFrame(
    oracles.chain(6, 240, np.random.default_rng(0)).round(4),
    columns=["a_x", "a_y", "b_x", "b_y", "c_x", "c_y"],
)
y = np.tile(["01", "NA"], 120)
X.loc[y == "NA", "c_y"] *= -1
TABLE = X.assign(site=y)
README = Path(__file__).parents[1] / "README.md"
FIT = "fit t.csv --group site --out out"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("t.csv", index=False)
    yield
    plt.close("all")


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of a run's time."""
    monkeypatch.setattr(report, "networks_png", lambda *_: bytes(24))


def run(command, *more):
    return main([*command.split(), *more])


def written(name):
    return pd.read_csv(f"out/{name}", dtype={"group": str}, keep_default_na=False)


def record():
    return json.loads(Path("out/settings.json").read_text(encoding="utf-8"))


def assert_edges(model):
    assert len(model.edges())
    assert_frame_equal(written("edges.csv"), model.edges(), check_dtype=False, atol=1e-9)


def page():
    return Path("out/report.html").read_text(encoding="utf-8")


def test_the_default_fit_writes_the_librarys_result_in_every_form(capsys):
    assert run(FIT) == 0 and not capsys.readouterr().err
    assert_edges(model := jg.JointGGM().fit(X, y))
    for k, stem in enumerate(["1-01", "2-NA"]):
        for name in ("precision", "partial_correlation"):
            matrix = pd.read_csv(f"out/matrices/{name}-{stem}.csv", index_col=0)
            assert_allclose(matrix.loc[X.columns, X.columns], getattr(model, f"{name}_")[k])
        graph = nx.read_graphml(f"out/graphs/{stem}.graphml")
        weights = nx.to_numpy_array(graph, X.columns, weight="partial_correlation")
        assert_allclose(weights + np.eye(6), model.partial_correlation_[k])
    assert record()["method"] == "JointGGM" and record()["versions"]["jointggm"] == jg.__version__
    assert all((Path("out") / name).stat().st_size for name in record()["files"])
    assert "Converged" in page()


def test_every_estimator_is_a_method():
    kinds = [getattr(jg, name) for name in jg.__all__ if name[0].isupper()]
    estimators = {kind.__name__ for kind in kinds if issubclass(kind, NetworkEstimator)}
    assert {name for name, _ in METHODS.values()} == estimators


@pytest.mark.parametrize(
    ("method", "options", "parameters"),
    [
        ("joint", "--fdr 0.05 --correlation kendall", {"fdr": 0.05, "correlation": "kendall"}),
        ("hierarchical", "--cv 3 --seed 1", {"criterion": "cv", "cv": 3, "random_state": 1}),
        ("group", "--alpha .1 --coupling .05", {"alpha": 0.1, "coupling": 0.05}),
        ("fused", "--alpha .1 --pairs chain", {"alpha": 0.1, "pairs": "chain"}),
        ("fused", "--alpha .1 --fuse-diagonal", {"alpha": 0.1, "fuse_diagonal": True}),
        ("spike-slab", "--v0 .03 --v1 .5", {"v0": 0.03, "v1": 0.5}),
        ("single-spike-slab", "--pooled", {"pooled": True}),
        ("mpe", "--alpha .2 --ridge .1", {"alpha": 0.2, "ridge": 0.1}),
        ("clime", "--alpha .2 --threshold .1", {"alpha": 0.2, "threshold": 0.1}),
        ("multi-attribute", "--node-sep _", {"nodes": list("aabbcc")}),
        (
            "latent",
            "--alpha .1 --coupling .05 --rank-penalty 1",
            {"alpha": 0.1, "coupling": 0.05, "rank_penalty": 1},
        ),
        (
            "lasso",
            "--stars-subsamples 4 --stars-threshold .1 --seed 0",
            {
                "criterion": "stars",
                "stars_subsamples": 4,
                "stars_threshold": 0.1,
                "random_state": 0,
            },
        ),
        ("lasso", "--alpha .2 --no-standardize", {"alpha": 0.2, "standardize": False}),
    ],
)
def test_methods_and_their_options(method, options, parameters, no_figures):
    assert run(f"{FIT} --method {method} {options}") == 0
    assert_edges(getattr(jg, METHODS[method][0])(**parameters).fit(X, y))


@pytest.mark.usefixtures("no_figures")
class TestLayouts:
    def test_one_file_a_group(self):
        X[y == "01"].to_excel("01.xlsx", index=False)
        X[y == "NA"].iloc[:, ::-1].to_csv("NA.csv.gz", sep=";", decimal=",", encoding="utf-16")
        assert run("fit 01.xlsx NA.csv.gz --out out") == 0
        assert_edges(jg.JointGGM().fit(X, y))

    def test_variables_in_rows_and_a_sheet_of_labels(self):
        named = TABLE.rename(index="s{}".format)
        named[X.columns].T.to_csv("genes.tsv", sep="\t", index_label="gene")
        named["site"][::-1].to_csv("samples.csv", index_label="sample")
        assert run("fit genes.tsv --transpose --labels samples.csv --group site --out out") == 0
        assert_edges(jg.JointGGM().fit(X, y))

    def test_columns_left_out_and_missing_cells(self):
        holed = X.mask(np.eye(240, 6, dtype=bool))
        holed.assign(site=y, note="x", id=range(240)).fillna(-999).to_csv("t.csv", index=False)
        assert run(f"{FIT} --drop note,id --na-values -999 --missing pairwise") == 0
        assert_edges(jg.JointGGM(missing="pairwise").fit(holed, y))

    def test_a_table_of_nodes(self):
        pd.DataFrame({"column": X.columns, "node": list("ppqrrr")})[::-1].to_csv("n", index=False)
        assert run(f"{FIT} --nodes n --alpha 0.1") == 0
        assert_edges(jg.MultiAttributeGraphicalLasso(0.1, nodes=list("ppqrrr")).fit(X, y))

    @pytest.mark.parametrize(
        ("option", "order"), [("", ["1", "2", "10"]), ("--levels 10,1", ["10", "1"])]
    )
    def test_the_order_of_the_groups(self, option, order):
        weeks = np.tile([10, 2, 1], 80)
        X.assign(week=weeks).to_parquet("t.parquet")
        assert run(f"fit t.parquet --group week --out out {option}") == 0
        assert_edges(jg.JointGGM().fit({week: X[weeks == int(week)] for week in order}))

    @pytest.mark.parametrize("option", ["site week", "site,week", "site --group week"])
    def test_several_columns_of_groups(self, option):
        weeks = np.repeat([10, 2], 120)
        TABLE.assign(week=weeks).to_csv("t.csv", index=False)
        assert run(f"fit t.csv --out out --group {option}") == 0
        cells = [(site, week) for site in ("01", "NA") for week in (2, 10)]
        assert_edges(jg.JointGGM().fit({f"{s}/{w}": X[(y == s) & (weeks == w)] for s, w in cells}))

    def test_the_group_before_the_file_and_with_a_comma_in_its_name(self):
        TABLE.rename(columns={"site": "a_x, or so"}).to_csv("t.csv", index=False)
        assert run("fit --out out --group", "a_x, or so", "t.csv") == 0
        assert_edges(jg.JointGGM().fit(X, y))

    def test_rows_without_a_group_are_left_out_only_on_request(self, capsys):
        TABLE.assign(site=np.where(np.arange(240) < 4, None, y)).to_csv("t.csv", index=False)
        assert run(FIT) == 1 and "rows 1, 2, 3, 4" in capsys.readouterr().err
        assert run(f"{FIT} --levels 01 NA") == 0
        assert_edges(jg.JointGGM().fit(X[4:], y[4:]))

    def test_a_group_that_lacks_a_column(self, capsys):
        X[y == "01"].to_csv("01.csv", index=False)
        X[y == "NA"].drop(columns="a_x").to_csv("NA.csv", index=False)
        assert run("fit 01.csv NA.csv -o out") == 1 and "--missing model" in capsys.readouterr().err
        assert run("fit 01.csv NA.csv -o out --missing model") == 0
        assert_edges(jg.JointGGM(missing="model").fit(X.assign(a_x=X["a_x"][y == "01"]), y))

    def test_options_before_the_file(self):
        assert run("fit --group site --out out t.csv") == 0
        assert_edges(jg.JointGGM().fit(X, y))

    def test_a_taxonomy_beside_variables_in_rows(self, capsys):
        X.T.add_prefix("s").assign(taxonomy="k__Fungi; p__").to_csv("t.tsv", sep="\t")
        assert run("fit t.tsv --transpose") == 1 and "--drop taxonomy" in capsys.readouterr().err
        assert run("fit t.tsv --transpose --drop taxonomy --plain --out out") == 0
        assert_edges(jg.JointGGM().fit({"t": X}))

    def test_a_labelled_survey(self):
        items = X.apply(np.digitize, bins=[-1, 0, 1]).mask(np.eye(240, 6, dtype=bool))
        scale = {0: "never", 1: "rarely", 2: "often", 3: "always", 9: "skipped"}
        pyreadstat.write_sav(
            items.fillna(9).assign(site=(y == "NA") + 1),
            "t.sav",
            variable_value_labels=dict.fromkeys(X, scale) | {"site": {1: "01", 2: "NA"}},
            missing_ranges={name: [9] for name in X},
        )
        assert run("fit t.sav --group site --out out") == 0
        assert_edges(jg.fit(items, y))

    def test_only_the_variables_of_anndata_are_nodes(self):
        obs = pd.DataFrame(
            {"site": (y == "NA") + 1, "depth": X.sum(axis=1).to_numpy()},
            pd.Index(map(str, range(240)), object),
        )
        genes = pd.DataFrame(index=X.columns.astype(object))
        anndata.AnnData(X.to_numpy(), obs, genes).write_h5ad("t.h5ad")
        assert run("fit t.h5ad --group site --plain --out out") == 0
        assert_edges(jg.JointGGM().fit(X, obs["site"].astype(str).to_numpy()))

    def test_a_partitioned_folder(self):
        TABLE.to_parquet("parts", partition_cols=["site"])
        assert run("fit parts --group site --out out") == 0
        assert_edges(jg.JointGGM().fit(X, y))
        assert [len(source["sha256"]) for source in record()["inputs"]] == [64, 64]

    def test_large_matrices_are_written_sparse(self, monkeypatch):
        monkeypatch.setattr(exports, "MAX_DENSE", 5)
        assert run(FIT) == 0
        matrix = mmread("out/matrices/precision-2-NA.mtx", spmatrix=False).toarray()
        assert_allclose(matrix, jg.JointGGM().fit(X, y).precision_[1])


rng = np.random.default_rng(1)
ABOUT = pd.DataFrame(
    {
        "who": np.arange(240) // 20,
        "t": np.arange(240) % 20,
        "age": rng.uniform(20, 70, 240).round(1),
        "batch": rng.integers(1, 4, 240),
        "w": rng.uniform(0.5, 2, 240).round(2),
    }
)
KNOWN = {
    "--covariates age,batch --text batch": {
        "covariates": ABOUT[["age", "batch"]].astype({"batch": str})
    },
    "--subject who --time t": {"subjects": ABOUT["who"], "time": ABOUT["t"]},
    "--weights w": {"sample_weight": ABOUT["w"]},
}
SKEWED = np.exp(X).round(5)


@pytest.mark.usefixtures("no_figures")
@pytest.mark.filterwarnings("ignore::jointggm.DataWarning")
class TestTreatment:
    def test_the_command_of_the_readme(self):
        assert "\njointggm fit table.csv --group group\n" in README.read_text("utf-8")
        TABLE.rename(columns={"site": "group"}).to_csv("table.csv", index=False)
        for folder in "jointggm-results", "jointggm-results-2":
            assert run("fit table.csv --group group") == 0
            saved = jg.load(Path(folder, "model.jggm"))
            assert_frame_equal(saved.edges(), jg.JointGGM().fit(X, y).edges())

    def test_a_table_as_it_comes_and_the_options_that_repeat_its_fit(self, capsys):
        table = SKEWED.mask(np.eye(240, 6, dtype=bool)).assign(id=range(240), site=y)
        table.to_csv("t.csv", index=False)
        assert run(f"{FIT} --fdr 0.05") == 0
        out = capsys.readouterr().out
        assert_edges(model := jg.fit(table, "site", fdr=0.05))
        assert "6 variables" in out and "correlation=" not in out
        options = re.search("--plain.*", out)[0]
        assert "--correlation" in options and "--drop id" in options
        assert run(f"{FIT} --overwrite --fdr 0.05", *shlex.split(options)) == 0
        assert_edges(model)

    @pytest.mark.parametrize(
        ("options", "parameters"),
        [
            ("--plain", {}),
            ("--method joint", {}),
            ("--no-standardize", {"standardize": False}),
            ("--robust", {"robust": True}),
            ("--dependent-rows", {"dependent_rows": True}),
            ("--n-factors 1 --blend 0.5", {"n_factors": 1, "blend": 0.5}),
            ("--correlation log_ratio", {"correlation": "log_ratio"}),
            ("--robust-cells --missing model", {"robust": "cells", "missing": "model"}),
            ("--correlation latent --factors auto", {"correlation": "latent", "n_factors": "auto"}),
            (
                f"--missing model --missing-values a_x={SKEWED['a_x'][0]}",
                {"missing": "model", "missing_values": {"a_x": [SKEWED["a_x"][0]]}},
            ),
        ],
    )
    def test_what_is_given_is_all_that_is_done(self, options, parameters):
        SKEWED.assign(site=y).to_csv("t.csv", index=False)
        assert run(f"{FIT} {options}") == 0
        assert_edges(model := jg.JointGGM(**parameters).fit(SKEWED, y))
        assert record()["parameters"].items() <= model.get_params().items()

    def test_auto_chooses_the_rest(self):
        SKEWED.assign(site=y).to_csv("t.csv", index=False)
        assert run(f"{FIT} --auto --n-factors 1") == 0
        assert_edges(model := jg.fit(SKEWED, y, n_factors=1))
        assert model.correlation != "pearson"

    @pytest.mark.parametrize("options", KNOWN)
    def test_what_is_known_of_the_rows(self, options):
        TABLE.join(ABOUT).to_csv("t.csv", index=False)
        given = f"t.csv --group site --columns {','.join(X)} {options} --out out --overwrite"
        assert run(f"fit {given} --plain") == 0
        assert_edges(jg.JointGGM().fit(X, y, **KNOWN[options]))
        assert run(f"compare {given} --permutations 0") == 0
        pairs = jg.compare_groups(X, y, n_permutations=0, **KNOWN[options]).pairs
        assert_frame_equal(written("differences.csv"), pairs, check_dtype=False, atol=1e-9)

    def test_some_of_it_in_a_sheet_of_labels(self):
        X.join(ABOUT[["who", "t"]]).to_csv("t.csv", index=False)
        people = pd.DataFrame({"who": range(12), "arm": list("ab") * 6, "w": np.arange(1, 13) / 4})
        people[::-1].to_csv("people.csv", index=False)
        known = "--labels people.csv --group arm --subject who --time t --weights w"
        assert run(f"fit t.csv {known} --plain --out out") == 0
        rows = people.loc[ABOUT["who"]].reset_index(drop=True)
        known = {"subjects": rows["who"], "time": ABOUT["t"], "sample_weight": rows["w"]}
        assert_edges(jg.JointGGM().fit(X, rows["arm"], **known))

    def test_compare_by_the_diagnosis(self):
        (table := SKEWED.assign(id=range(240), site=y)).to_csv("t.csv", index=False)
        assert run("compare t.csv --group site --auto --permutations 0 --out out") == 0
        pairs = jg.compare_groups(table, "site", auto=True, n_permutations=0).pairs
        assert_frame_equal(written("differences.csv"), pairs, check_dtype=False, atol=1e-9)
        assert record()["parameters"]["correlation"] != "pearson"
        overruled = "--auto --correlation pearson --permutations 0 --out out --overwrite"
        assert run(f"compare t.csv --group site {overruled}") == 0
        pairs = jg.compare_groups(SKEWED, y, n_permutations=0).pairs
        assert_frame_equal(written("differences.csv"), pairs, check_dtype=False, atol=1e-9)

    def test_diagnose(self, capsys, tmp_path):
        assert run("diagnose t.csv --group site") == 0 and "--corr" not in capsys.readouterr().out
        SKEWED.assign(site=y).to_csv("t.csv", index=False)
        assert run("diagnose t.csv --group site") == 0 and "--corr" in capsys.readouterr().out
        assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]
        assert run("diagnose t.csv --group site --out out") == 0
        kinds = jg.diagnose(SKEWED, y).findings["kind"].tolist()
        assert written("diagnosis.csv")["kind"].tolist() == kinds
        assert run(FIT) == 1 and run(f"{FIT} --overwrite") == 0
        assert sorted(record()["files"]) == files_in(Path("out"))


def test_compare_finds_the_edge_whose_sign_was_turned(capsys):
    subjects = np.arange(240) // 2
    TABLE.assign(who=subjects).to_csv("t.csv", index=False)
    assert run("compare t.csv --group site --subject who --permutations 99 --fdr .01 -o out") == 0
    result = jg.compare_groups(X, y, subjects=subjects, n_permutations=99, fdr=0.01)
    assert_frame_equal(written("differences.csv"), result.pairs, check_dtype=False, atol=1e-9)
    assert list(nx.read_graphml("out/graphs/differences.graphml").edges) == [("c_x", "c_y")]
    assert record()["network_p_value"] == 0.01 and "1 of 15 pairs" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "table"), [("fit", "edges.csv"), ("compare --permutations 0", "differences.csv")]
)
def test_labels_stay_text_in_every_file(command, table, tmp_path):
    names = ["=SUM(A1)", "<b>", "a$b$", "../x", "Größе\x01", "@x,$\\bad{$"]
    groups = np.where(y == "01", "../../<script>", "-2+3")
    X.set_axis(names, axis=1).assign(site=groups).to_csv("t.csv", index=False)
    assert run(f"{command} t.csv --group site --out out") == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "t.csv"]
    for path in Path("out").rglob("*.csv"):
        cells = {
            cell for row in csv.reader(path.read_text("utf-8-sig").splitlines()) for cell in row
        }
        assert not any(cell.startswith(("=", "@", "-2+")) for cell in cells)
    ends = set(written(table)[["source", "target"]].to_numpy().flat)
    assert ends == {f"'{name}" if name[0] in "=@" else name for name in names}
    for path in Path("out/graphs").iterdir():
        assert list(nx.read_graphml(path)) == [name.replace("\x01", "\\x01") for name in names]
    assert "../../<script>" not in page()


@pytest.mark.parametrize("p", [1, 2])
def test_a_report_of_no_edges(p):
    pd.DataFrame(np.random.default_rng(0).normal(size=(50, p))).add_prefix("x").to_csv("t.csv")
    assert run("fit t.csv --out out") == 0
    assert written("edges.csv").empty and page()


@pytest.mark.usefixtures("no_figures")
def test_a_fit_stopped_early_says_so_everywhere(capsys):
    assert run(f"{FIT} --method lasso --alpha 0.01 --max-iter 1 --tol 1e-14") == 0
    assert "Raise --max-iter" in capsys.readouterr().err and not record()["converged"]
    assert "Not converged" in page()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("fit absent.csv", "absent.csv: No such file"),
        ("fit t.csv --group Site", "no column 'Site'. Did you mean 'site'?"),
        ("fit t.csv --plain", "--drop site, or name the column of groups with --group"),
        ("fit t.csv --group a_x --drop site", "Is --group really"),
        ("fit t.csv --group site --levels 1", "group '1', but the data has groups '01', 'NA'"),
        ("fit t.csv --group site --alpha 0.1", "--alpha does not apply to --method joint"),
        ("fit t.csv --group site --method lasso --alpha -1", "alpha must be"),
        ("fit t.csv --group site --method multi-attribute", "--nodes and --node-sep"),
        ("fit t.csv --group site --plain --na-values " + str(X.iloc[0, 0]), "--missing pairwise"),
        ("fit t.csv --group site --method lasso --auto", "--auto applies only to --method joint"),
        ("fit t.csv --group site --covariates ax", "no column 'ax'. Did you mean 'a_x'?"),
        ("fit t.csv --group site --time a_x --drop a_x", "'a_x' describes the rows"),
        ("fit t.csv --group site --time site", "Write dates as"),
        ("fit t.csv --group site --n-factors 6", "or --n-factors auto"),
        ("fit t.csv --group site --correlation log_ratio", "--correlation log_ratio takes counts"),
        ("fit t.csv --group site --method lasso --cv 3 --criterion stars", "--cv applies only"),
        ("compare t.csv --drop site", "only one group"),
        ("compare t.csv --group site --fdr 2", "must be below 1"),
    ],
)
def test_errors_take_one_line_and_leave_nothing_behind(command, cause, capsys, tmp_path):
    assert run(f"{command} --out out") == 1
    out, error = capsys.readouterr()
    assert not out and error.startswith("jointggm: error: ") and error.count("\n") == 1
    assert cause in error and [path.name for path in tmp_path.iterdir()] == ["t.csv"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{FIT} --method best", "hierarchical"),
        (f"{FIT} --n-factors many", "int or 'auto'"),
        (f"{FIT} --auto --plain", "exclude each other"),
        (f"{FIT} --missing-values 9 a_x=8", "pairs such as"),
        ("fit --group site", "required: DATA"),
    ],
)
def test_a_wrong_option_takes_one_line(command, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        run(command)
    assert (error := capsys.readouterr().err).count("\n") == 1 and cause in error


@pytest.mark.usefixtures("no_figures")
def test_results_are_replaced_only_on_request_and_whole(monkeypatch, capsys):
    def contents():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    def interrupt(*_):
        raise KeyboardInterrupt

    assert run(f"{FIT} --method lasso --alpha 0.2") == 0
    Path("out/notes.txt").write_text("mine")
    before = contents()
    assert run(FIT) == 1 and "--overwrite" in capsys.readouterr().err
    assert run("fit out/edges.csv --out out --overwrite") == 1
    with monkeypatch.context() as patch:
        patch.setattr(report, "write_record", interrupt)
        assert run(f"{FIT} --overwrite") == 130
    assert contents() == before
    assert run(f"{FIT} --overwrite") == 0
    assert_edges(jg.JointGGM().fit(X, y))
    assert Path("out/notes.txt").read_text() == "mine" and not Path("out/path.csv").exists()


@pytest.mark.usefixtures("no_figures")
def test_progress_is_shown_on_a_terminal_unless_quiet(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert run(FIT) == 0 and "Fitting JointGGM" in capsys.readouterr().err
    assert run(f"{FIT} --overwrite --quiet") == 0 and not any(capsys.readouterr())


@pytest.mark.usefixtures("no_figures")
def test_the_librarys_own_progress_stays_out_of_logs(monkeypatch, capsys):
    def slow(*arguments, **options):
        print("Factors: 3 counts", file=sys.stderr)
        warn("Look at this.")
        return jg.JointGGM().fit(*arguments, **options)

    monkeypatch.setattr(jg, "fit", slow)
    assert run(FIT) == 0 and capsys.readouterr().err == "jointggm: warning: Look at this.\n"
