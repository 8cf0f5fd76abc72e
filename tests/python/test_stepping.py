import gmls
import numpy as np
import pytest
from scipy import linalg

SIZE = 32
RING = np.arange(SIZE) / SIZE
HEAT = gmls.operator(RING, "dxx", neighbors=3, periodic=1)


def test_eulers_limit_on_the_heat_equation_is_half_the_squared_spacing() -> None:
    limit = 0.5 / SIZE**2
    verdict = gmls.stability(HEAT, "euler", duration=100, dt=0.99 * limit)
    assert verdict.stable and verdict.max_dt == pytest.approx(limit, rel=1e-3)
    exact = -4 * SIZE**2 * np.sin(np.pi * RING) ** 2
    np.testing.assert_allclose(np.sort(verdict.eigenvalues.real), np.sort(exact), atol=1e-8)
    too_long = gmls.stability(HEAT, "euler", duration=100, dt=1.1 * limit)
    assert not too_long.stable and too_long.remedy
    assert gmls.stability(HEAT, "crank-nicolson", duration=1).max_dt is None
    assert not gmls.stability(-HEAT, duration=1).stable


@pytest.mark.parametrize(
    ("scheme", "order"), [("euler", 1), ("crank-nicolson", 2), ("bdf2", 2), ("rk4", 4)]
)
def test_a_scheme_nears_the_matrix_exponential_at_its_order(scheme: str, order: int) -> None:
    start = np.sin(4 * np.pi * RING)
    exact = linalg.expm(0.01 * HEAT.toarray()) @ start
    coarse, fine = (
        abs(gmls.Stepper(HEAT, scheme, dt=0.01 / steps).step(start, steps=steps) - exact).max()
        for steps in (40, 80)
    )
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.15)
    assert np.array_equal(start, np.sin(4 * np.pi * RING))


def test_forcing_and_nonlinear_terms() -> None:
    constant = gmls.Stepper([[-1]], dt=0.01, forcing=2)
    assert constant.step([0], steps=100) == pytest.approx([2 - 2 / np.e])
    varying = gmls.Stepper([[0]], dt=0.01, forcing=np.cos)
    assert varying.step([0], 1, steps=100) == pytest.approx([np.sin(2) - np.sin(1)])
    logistic = gmls.Stepper([[1]], dt=0.01, nonlinear=lambda time, u: -u * u)
    assert logistic.step([0.5], steps=100) == pytest.approx([1 / (1 + 1 / np.e)])


def test_a_callbacks_exception_reaches_the_caller() -> None:
    stepper = gmls.Stepper([[0]], dt=1, forcing=lambda time: 1 // int(time < 5))
    with pytest.raises(ZeroDivisionError):
        stepper.step([0], steps=10)
    assert stepper.step([0]) == pytest.approx([1])


def test_bad_requests_are_refused() -> None:
    with pytest.raises(gmls.UsageError, match="no scheme"):
        gmls.Stepper(HEAT, "rk5", dt=1)
    with pytest.raises(gmls.UsageError, match="square"):
        gmls.stability(np.ones((2, 3)), duration=1)
    with pytest.raises(gmls.InputError, match="row 1"):
        gmls.stability([[1, 0], [0, np.inf]], duration=1)
    with pytest.raises(gmls.UsageError, match="32 unknowns"):
        gmls.Stepper(HEAT, dt=1, forcing=lambda time: [1, 2]).step(RING)
    with pytest.raises(gmls.NumericalError, match="not finite by t = 1000"):
        gmls.Stepper(HEAT, "euler", dt=1).step(RING, steps=1000)
    nested: gmls.Stepper = gmls.Stepper([[0]], dt=1, forcing=lambda time: nested.step([0]))
    with pytest.raises(gmls.UsageError, match="middle of a step"):
        nested.step([0])
