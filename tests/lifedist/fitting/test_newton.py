import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from lifedist.fitting.newton import descend


def minimise(function, starts, lower=-20.0, upper=20.0, iterations=100, rivals=False):
    def evaluate(rows, u):
        return tuple(np.array(part) for part in zip(*map(function, u), strict=True))

    starts = np.array(starts, dtype=float)
    box = tuple(np.broadcast_to(end, starts.shape) for end in (lower, upper))
    rows = np.arange(len(starts)) * (not rivals)
    with np.errstate(all="ignore"):
        return descend(evaluate, rows, starts, box, iterations=iterations, margin=1.0, thrifty=True)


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


def test_of_rivals_on_one_ridge_only_one_goes_to_the_end():
    def ridge(u):
        fall = np.exp(-u[0])
        return fall, [-fall, 0], [[fall, 0], [0, 0]]

    runs = minimise(ridge, [[4, -5], [3, 0], [2, 5]], rivals=True)
    assert runs.value[0] == pytest.approx(np.exp(-20))
    assert runs.finished.tolist() == [True, False, False]


def test_a_rival_that_is_leaving_a_plateau_is_not_stopped():
    def two_wells(u):
        """A shallow well at -10; and a deep one at 10, whose slope at 6 is 1e-6."""
        offset = u[0] - np.array([-10, 10])
        depth = np.array([0.01, 1]) * np.exp(-(offset**2))
        return -depth.sum(), [2 * offset @ depth], [[(2 - 4 * offset**2) @ depth]]

    runs = minimise(two_wells, [[-10], [6]], rivals=True)
    assert runs.value == pytest.approx([-0.01, -1])
