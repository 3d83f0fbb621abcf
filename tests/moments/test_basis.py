import numpy as np
import pytest

from inkmoment.moments.basis import moment_basis


@pytest.mark.parametrize("size", [1, 2, 13, 32])
@pytest.mark.parametrize("family", ["zernike", "pseudo-zernike", "fourier-mellin"])
@pytest.mark.parametrize("max_repetition", [None, 0])
def test_folding_gives_the_sum_over_every_pixel(family, size, max_repetition):
    basis = moment_basis(
        family, size, size, 20 if max_repetition is None else 80, 0, max_repetition
    )
    images = np.random.default_rng(size).random((3, size, size))
    direct = (images.reshape(3, -1) @ basis.matrix.T.astype(float)).view(complex)
    assert np.abs(basis.moments(images) - direct).max() <= 1e-6 * np.abs(direct).max()
