import numpy as np
import pytest
from numpy.typing import NDArray


@pytest.fixture
def points() -> NDArray[np.float64]:
    """A jittered 30 x 30 grid on the unit square."""
    grid = np.indices((30, 30)).reshape(2, -1).T
    return np.asarray((grid + np.random.default_rng(1).uniform(-0.3, 0.3, grid.shape)) / 29)


@pytest.fixture(params=range(3))
def rng(request):
    """Runs a test for several seeds."""
    return np.random.default_rng(request.param)


@pytest.fixture
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
