"""The classifiers that a recipe can name."""

from inkmoment.classifiers.backprop import BackpropNetwork
from inkmoment.classifiers.base import Classifier
from inkmoment.classifiers.knn import ImprovedKNN
from inkmoment.classifiers.mlp import MLP
from inkmoment.classifiers.rbf import RBFNetwork
from inkmoment.classifiers.svm import RBFSVM
from inkmoment.classifiers.tree import ClusterTree

CLASSIFIERS: dict[str, type[Classifier]] = {
    "mlp": MLP,
    "knn": ImprovedKNN,
    "backprop": BackpropNetwork,
    "rbf": RBFNetwork,
    "svm": RBFSVM,
    "tree": ClusterTree,
}
