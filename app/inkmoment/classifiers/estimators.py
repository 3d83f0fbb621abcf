"""The classifiers as scikit-learn estimators."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from inkmoment.arrays import Floats
from inkmoment.classifiers import backprop, knn, mlp, rbf, svm, tree
from inkmoment.classifiers.base import Classifier, softmax


class Estimator(ClassifierMixin, BaseEstimator, Classifier):  # type: ignore[misc]
    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, dtype=(np.float64, np.float32))
        check_classification_targets(y)
        self.classes_, numbers = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("A classifier needs at least two classes, and y has one class.")
        self.arrays_ = self._fit(X, numbers)
        self._prepare()
        return self

    def predict_proba(self, X: Any) -> Floats:
        check_is_fitted(self)
        return softmax(
            self.scores(validate_data(self, X, dtype=(np.float64, np.float32), reset=False))
        )

    def predict(self, X: Any) -> Any:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


class MLP(Estimator, mlp.MLP):
    """A network of ReLU units, which is the usual choice.

    `hidden` has the layers' widths, and `epochs` the passes over the data, in steps of `batch`
    samples. `rate` is the highest learning rate and `decay` the weight decay. `smoothing`,
    `dropout` and `mixup` work against overfitting. `random_state` seeds it.

    >>> predicted = MLP(hidden=[64]).fit(features, labels).predict(features)
    """


class RBFSVM(Estimator, svm.RBFSVM):
    """A support vector machine with a Gaussian kernel, on standardised features.

    `C` is the price of an error. `gamma` narrows the kernel, and is by default one over the number
    of features.

    >>> predicted = RBFSVM(C=12).fit(features, labels).predict(features)
    """


class BackpropNetwork(Estimator, backprop.BackpropNetwork):
    """The papers' network: sigmoid units, squared error, and descent with momentum.

    `hidden` has the layers' widths, `rate` and `momentum` steer the descent, and `epochs` is the
    number of passes over the data. `random_state` seeds it.

    >>> predicted = BackpropNetwork(hidden=[84]).fit(features, labels).predict(features)
    """


class ClusterTree(Estimator, tree.ClusterTree):
    """A nearest-neighbour search down a binary tree of means.

    `beam` is how many paths it follows. `leaves` pairs the samples by "similarity", or as the paper
    does, in the order of "storage".

    >>> predicted = ClusterTree(beam=16).fit(features, labels).predict(features)
    """


class ImprovedKNN(Estimator, knn.ImprovedKNN):
    """Nearest neighbours, with a verdict for each k in `ks`, and then the commonest verdict.

    `means` keeps so many cluster means a class in place of the samples, and `components` first
    projects on so many axes. `standardise` gives the features unit variance. `random_state` seeds
    it.

    >>> predicted = ImprovedKNN(ks=[1, 3]).fit(features, labels).predict(features)
    """


class RBFNetwork(Estimator, rbf.RBFNetwork):
    """Gaussian units at cluster means, and a least-squares output layer.

    `centres` is their number for each class, and `width` their reach, against the mean distance to
    a sample. `ridge` damps the output's weights. `random_state` seeds it.

    >>> predicted = RBFNetwork(centres=20).fit(features, labels).predict(features)
    """
