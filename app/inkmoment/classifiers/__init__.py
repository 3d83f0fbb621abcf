"""Classifiers, as scikit-learn estimators."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from inkmoment.plain import estimator_of

if TYPE_CHECKING:
    from inkmoment.classifiers.estimators import (
        MLP,
        RBFSVM,
        BackpropNetwork,
        ClusterTree,
        ImprovedKNN,
        RBFNetwork,
    )

__all__ = ["MLP", "RBFSVM", "BackpropNetwork", "ClusterTree", "ImprovedKNN", "RBFNetwork"]


def __getattr__(name: str) -> Any:
    """On first use: see `inkmoment.plain`."""
    if name == "CLASSIFIERS":  # Release 1.1 had it here.
        kinds = getattr(import_module(f"{__name__}.kinds"), name)
        return {kind: estimator_of(plain) for kind, plain in kinds.items()}
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.estimators"), name)
