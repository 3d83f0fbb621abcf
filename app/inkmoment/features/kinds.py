"""The extractors that a recipe can name."""

from inkmoment.features.base import Extractor
from inkmoment.features.central import CentralMoments
from inkmoment.features.directional import DirectionalMoments
from inkmoment.features.dots import DotMoments
from inkmoment.features.orthogonal import (
    FourierMellinMoments,
    PseudoZernikeMoments,
    ZernikeMellinMoments,
    ZernikeMoments,
)
from inkmoment.features.shape import ShapeFeatures

EXTRACTORS: dict[str, type[Extractor]] = {
    "zernike": ZernikeMoments,
    "pseudo-zernike": PseudoZernikeMoments,
    "fourier-mellin": FourierMellinMoments,
    "zernike-mellin": ZernikeMellinMoments,
    "central": CentralMoments,
    "shape": ShapeFeatures,
    "directional": DirectionalMoments,
    "dots": DotMoments,
}
