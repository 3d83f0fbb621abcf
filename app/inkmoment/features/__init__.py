"""Feature extractors, as scikit-learn transformers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from inkmoment.plain import estimator_of

if TYPE_CHECKING:
    from inkmoment.features.estimators import (
        CentralMoments,
        DirectionalMoments,
        DotMoments,
        FourierMellinMoments,
        PseudoZernikeMoments,
        ShapeFeatures,
        ZernikeMellinMoments,
        ZernikeMoments,
    )
    from inkmoment.features.normaliser import GlyphNormaliser

__all__ = [
    "CentralMoments",
    "DirectionalMoments",
    "DotMoments",
    "FourierMellinMoments",
    "GlyphNormaliser",
    "PseudoZernikeMoments",
    "ShapeFeatures",
    "ZernikeMellinMoments",
    "ZernikeMoments",
]


def __getattr__(name: str) -> Any:
    """On first use: see `inkmoment.plain`."""
    if name == "EXTRACTORS":  # Release 1.1 had it here.
        kinds = getattr(import_module(f"{__name__}.kinds"), name)
        return {kind: estimator_of(plain) for kind, plain in kinds.items()}
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "normaliser" if name == "GlyphNormaliser" else "estimators"
    return getattr(import_module(f"{__name__}.{home}"), name)
