import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from lifedist.fitting.newton import descend


def minimise(function, starts, lower=-20.0, upper=20.0, iterations=100):
    def evaluate(rows, u):
        return tuple(np.array(part) for part in zip(*map(function, u), strict=True))

    starts = np.array(starts, dtype=float)
    box = tuple(np.broadcast_to(end, starts.shape) for end in (lower, upper))
    with np.errstate(all="ignore"):
        return descend(evaluate, np.arange(len(starts)), starts, box, iterations=iterations)


def valley(u):
    return rosen(u), rosen_der(u), rosen_hess(u)


def test_a_curved_valley_is_followed_from_every_start():
    runs = minimise(valley, [[-1.2, 1], [3, -3], [0, 5]])
    assert runs.finished.all()
    assert runs.u == pytest.approx(np.ones((3, 2)), abs=1e-8)


def test_a_face_of_the_box_is_reached_exactly():
    runs = minimise(valley, [[-1.2, 1], [0.5, 3]], upper=np.array([0.5, 20]))
    assert runs.u[:, 0].tolist() == [0.5, 0.5]
    assert runs.u[:, 1] == pytest.approx(0.25, abs=1e-9)


def test_steps_lengthen_along_a_ridge():
    def ridge(u):
        fall, across = np.exp(-u[0]), u[0] - u[1]
        return fall + across**2, [2 * across - fall, -2 * across], [[2 + fall, -2], [-2, 2]]

    # Plain Newton gains a factor of e at each step, and would be at e^-14.
    assert minimise(ridge, [[0, 0]], iterations=14).value[0] < np.exp(-19)


def test_a_start_with_no_value_spoils_no_other():
    def partial_valley(u):
        return (np.inf, *valley(u)[1:]) if u[0] > 5 else valley(u)

    runs = minimise(partial_valley, [[6, 0], [0, 0]])
    assert runs.value == pytest.approx([np.inf, 0], abs=1e-10)
