import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import parametrize_with_checks

from inkmoment.classifiers import MLP, RBFSVM, BackpropNetwork, ClusterTree, ImprovedKNN, RBFNetwork

X, Y = load_digits(return_X_y=True)
X = X + np.random.default_rng(0).normal(0, 0.5, X.shape)
ESTIMATORS = [
    MLP(hidden=(32,)),
    ImprovedKNN(),
    BackpropNetwork(epochs=40),
    RBFNetwork(),
    RBFSVM(),
    ClusterTree(),
]


@parametrize_with_checks(ESTIMATORS)
def test_the_scikit_learn_contract(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    "estimator",
    [*ESTIMATORS, ImprovedKNN(means=30, components=20), MLP(hidden=(64,), mixup=0.2)],
    ids=repr,
)
def test_it_learns_and_is_the_same_from_its_stored_arrays(estimator):
    fitted = clone(estimator).fit(X[::2], Y[::2])
    restored = clone(estimator).restore(fitted.stored_arrays(), 10, X.shape[1])
    assert fitted.score(X[1::2], Y[1::2]) > 0.9
    assert (restored.predict(X[1::2]) == fitted.predict(X[1::2])).mean() > 0.995


@pytest.mark.parametrize("classes", [2, 10])
def test_the_svm_agrees_with_libsvm(classes):
    x, y = X[classes > Y], Y[classes > Y]
    theirs = (
        make_pipeline(StandardScaler(), SVC(C=12, gamma=0.01)).fit(x[::2], y[::2]).predict(x[1::2])
    )
    assert (RBFSVM(12, 0.01).fit(x[::2], y[::2]).predict(x[1::2]) == theirs).mean() > 0.995


@pytest.mark.parametrize("count", [7, 33, 601])
def test_one_neighbour_and_a_full_beam_are_exact_search(count):
    exact = KNeighborsClassifier(1).fit(X[:count], Y[:count]).predict(X[1000:])
    assert (ImprovedKNN(ks=(1,)).fit(X[:count], Y[:count]).predict(X[1000:]) == exact).all()
    assert (ClusterTree(beam=512).fit(X[:count], Y[:count]).predict(X[1000:]) == exact).all()


def test_leaves_in_order_of_similarity_are_found_more_often():
    exact = KNeighborsClassifier(1).fit(X[:1200], Y[:1200]).kneighbors(X[1200:])[1][:, 0]
    stored, similar = (
        (ClusterTree(4, leaves).fit(X[:1200], Y[:1200]).nearest(X[1200:]) == exact).mean()
        for leaves in ("storage", "similarity")
    )
    assert similar > 0.75 > stored


@pytest.mark.parametrize(
    ("neighbours", "verdict"),
    [("aabbbbbaa", "b"), ("aababbbab", "a"), ("bbaaaaaaa", "a"), ("abcabcabc", "a")],
    ids=[
        "the commonest verdict",
        "a tie of verdicts goes to the nearer",
        "not the nearest",
        "ties of votes",
    ],
)
def test_the_improved_knn_takes_the_commonest_of_its_verdicts(neighbours, verdict):
    points = np.arange(1, 10.0)[:, None]
    assert ImprovedKNN().fit(points, list(neighbours)).predict([[0]]) == [verdict]
