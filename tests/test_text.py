import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.utils.estimator_checks import parametrize_with_checks

from jointggm import LogEntropy

TEXTS = ["the cat sat", "the dog sat sat", "", "the кошка"]


@parametrize_with_checks([LogEntropy(max_terms=2)])
def test_the_transformer_protocol(estimator, check):
    check(estimator)


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, sparse.csc_matrix, np.ndarray.tolist])
def test_scores_follow_the_formula(form):
    counts = np.random.default_rng(0).poisson(np.linspace(2, 0.2, 12), (40, 12))
    weights = 1 - stats.entropy(counts) / np.log(40)
    kept = np.sort(np.argsort(weights)[:5])
    expected = (weights * np.log1p(counts))[:, kept]
    assert np.allclose(LogEntropy(5, normalize=False).fit_transform(form(counts)), expected)
    unit = expected / np.linalg.norm(expected, axis=0)
    assert np.allclose(LogEntropy(5).fit_transform(form(counts)), unit)


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series, pd.DataFrame])
def test_texts_in_any_container(form):
    model = LogEntropy(None)
    table = model.fit_transform(form(TEXTS))
    assert model.terms_.tolist() == ["cat", "dog", "sat", "the", "кошка"]
    assert (table > 0).sum(axis=1).tolist() == [3, 3, 0, 2]


def test_a_generator_is_read_once():
    expected = LogEntropy().fit_transform(TEXTS)
    assert np.array_equal(LogEntropy().fit_transform(iter(TEXTS)), expected)


def test_own_vectorizer_and_the_index_are_respected():
    vectorizer = CountVectorizer(stop_words="english")
    model = LogEntropy(1, vectorizer=vectorizer).set_output(transform="pandas")
    table = model.fit_transform(pd.Series(TEXTS, list("wxyz")))
    assert list(table) == ["sat"] and list(table.index) == list("wxyz")
    assert not hasattr(vectorizer, "vocabulary_")


@pytest.mark.filterwarnings("error")
def test_even_and_unseen_terms():
    counts = pd.DataFrame({"unseen": [0, 0], "once": [3, 0], "even": [2, 2]})
    assert LogEntropy(2).fit(counts).terms_.tolist() == ["once", "even"]
    assert np.allclose(LogEntropy().fit_transform(counts), [[0, 1, 0.5**0.5], [0, 0, 0.5**0.5]])


def test_repeated_sparse_entries_add_up_and_the_input_is_kept():
    counts = sparse.csr_array(([1.0, 2.0, 0.0, 1.0], [0, 0, 1, 0], [0, 3, 4]), shape=(2, 2))
    assert np.allclose(
        LogEntropy().fit_transform(counts), LogEntropy().fit_transform([[3, 0], [1, 0]])
    )
    assert counts.nnz == 4


@pytest.mark.parametrize(
    ("options", "X", "message"),
    [
        ({}, "one text", "list of documents"),
        ({}, ["one text"], "at least 2 documents"),
        ({}, ["a text", np.nan, "more"], "row 1"),
        ({}, ["", ""], "empty vocabulary"),
        ({}, [[1, -1], [2, 0]], "Negative values"),
        ({"max_terms": 0}, TEXTS, "max_terms"),
        ({"max_terms": 2.5}, TEXTS, "max_terms"),
    ],
)
def test_bad_input_names_its_cause(options, X, message):
    with pytest.raises(ValueError, match=message):
        LogEntropy(**options).fit(X)


def test_texts_and_counts_do_not_mix():
    with pytest.raises(ValueError, match="fitted on texts"):
        LogEntropy().fit(TEXTS).transform(np.ones((2, 5)))
    with pytest.raises(ValueError, match="fitted on counts"):
        LogEntropy().fit(np.ones((2, 5))).transform(TEXTS)
