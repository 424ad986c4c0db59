"""The short run of the random models. scripts/stress is the long one."""

import itertools

import numpy as np
import pytest

from random_models import variants
from random_models.checks import CHECKS
from random_models.geometries import SHAPES
from random_models.runner import check_of, examine

MODELS = 3
MOST_REFUSALS = 7


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.name)
def test_random_models(check, tmp_path):
    seeds = (seed for seed in itertools.count() if check_of(seed)[0] is check)
    passed = 0
    for seed in itertools.islice(seeds, MODELS + MOST_REFUSALS):
        verdict = examine(seed, tmp_path)
        assert verdict.outcome != "finding", str(verdict)
        passed += verdict.outcome == "passed"
        if passed == MODELS:
            break
    assert passed == MODELS, "nearly all models are refused"


@pytest.mark.parametrize(
    "change", [variants.graded, variants.doubled_row, variants.uneven_weights, variants.uneven_knots, variants.skew]
)
def test_reparametrizing_keeps_the_surface(change):
    rng = np.random.default_rng(0)
    for draw_shape in SHAPES:
        for patch in draw_shape(rng).skin:
            (area, normal), (new_area, new_normal) = patch.areas(), change(patch, rng).areas()
            assert new_area == pytest.approx(area, rel=1e-6) and new_normal == pytest.approx(normal, abs=1e-6)


def test_closed_shapes_have_normals_that_cancel():
    closed = [shape for shape in (draw_shape(np.random.default_rng(0)) for draw_shape in SHAPES) if shape.closed]
    assert closed
    for shape in closed:
        assert sum(patch.areas()[1] for patch in shape.skin) == pytest.approx(0, abs=1e-12)
