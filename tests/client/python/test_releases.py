"""Programs that were written against a release keep working.

Each file of releases/ comes from running public_surface.py on that release, and never changes. That
a release's store opens is tested in tests/server/store.
"""

from pathlib import Path

import pytest
from public_surface import facts

HERE = Path(__file__).resolve().parent

# What a later release has widened. A call that was valid still is. With no `tol`, a smooth surface
# still gets 1e-9, and with no `progress` only a terminal or a notebook gets a bar.
WIDENED = {
    "python Geometry.solve(1, problem)": "python Geometry.solve(1, problem=None)",
    "python Geometry.solve(2, data)": "python Geometry.solve(2, data=None)",
    "python Geometry.solve(*, tol=1e-09)": "python Geometry.solve(*, tol=None)",
    "python Geometry.solve(*, progress=False)": "python Geometry.solve(*, progress=None)",
    "python Potential.evaluate(*, progress=False)": "python Potential.evaluate(*, progress=None)",
    "python Solution.evaluate(*, progress=False)": "python Solution.evaluate(*, progress=None)",
}


@pytest.fixture(scope="module")
def today():
    return set(facts(HERE.parents[2]))


@pytest.mark.parametrize("release", ["ca315e5"])
def test_all_that_was_released_still_stands(release, today):
    released = (HERE / "releases" / f"{release}.txt").read_text().splitlines()
    kinds = {fact.split()[0] for fact in released}
    assert kinds == {"proto", "c++", "python", "flag", "columns", "id"}
    assert [fact for fact in released if WIDENED.get(fact, fact) not in today] == []
