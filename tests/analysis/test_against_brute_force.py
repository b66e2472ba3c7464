import pytest

from support import ROOT, accuracy


@pytest.mark.parametrize("seed", range(30))
def test_a_random_design_has_the_figures_and_verdicts_of_the_brute_force_sum(seed):
    result = accuracy.run(seed, most=400)
    assert not result.is_refused
    assert (result.wrong, result.false_passes) == ([], [])


def test_the_brute_force_sum_imports_nothing_of_the_product():
    files = list((ROOT / "tests/support/brute_force").glob("*.py"))
    lines = [line for file in files for line in file.read_text().splitlines()]
    imported = {line.split()[1] for line in lines if line.strip().startswith(("import ", "from "))}
    assert imported - {f".{file.stem}" for file in files} == {
        "dataclasses",
        "functools",
        "numpy",
        "scipy",
    }
