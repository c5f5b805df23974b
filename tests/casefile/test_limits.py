"""What lies beyond the limits is status 2, in a file and on the command line."""

import pytest

import debond
from debond_cli import main

BAR = debond.shipped_cases()["bar"].read_text(encoding="utf-8")
EXTREMES = [
    ("body.bar.box", "[" * 600 + "]" * 600, "nested"),
    ("body.bar.box", "[" * 50 + "]" * 50, "nested"),
    ("title", "{a=" * 600 + "1" + "}" * 600, "nested"),
    ("time" + ".a" * 5000, "1", "nested"),
    ("time.steps", "9" * 400, "digits"),
    ("time.steps", "9" * 5000, "digits"),
    ("time.steps", "0x" + "f" * 5000, "digits"),
    ("mesh.refine", "1e300", "limit"),
    ("displacement.grip.on", "9" * 400, "digits"),
    ("time.tolerance", "1e-300", "between 1e-12 and 1"),
    ("time.end", "1e300", "to 1e+15 s"),
    ("time.end", "1e-300", "from 1e-15"),
    ("time.snapshots", "[" + "0," * 10_001 + "]", "limit is 10,000"),
    ("body.bar.young", "1e300", "limit"),
    ("body.bar.young", '"1 Pa*m^9^9^9"', "number with a unit"),
    ("mesh.size", "1e-300", "at least"),
    ("relaxation_time", "1e-300", "at least"),
    ("displacement.grip.x", "{ table = [[0, 0], [1, 1e300]] }", "limit"),
]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(arguments, capsys):
    assert main(arguments) == 2
    said = capsys.readouterr().err
    assert len(said) < 400 and said.count("\n") == 1
    return said


@pytest.mark.parametrize(("key", "value", "cause"), EXTREMES, ids=lambda text: text[:16])
def test_an_extreme_value(key, value, cause, capsys):
    assert cause in refusal(["run", "bar", "--backend", "fem", "--set", f"{key}={value}"], capsys)


@pytest.mark.parametrize(("key", "value", "cause"), EXTREMES[:7], ids=lambda text: text[:16])
def test_an_extreme_file(key, value, cause, capsys, tmp_path):
    (tmp_path / "case.toml").write_text(f"{BAR}\n[more]\n{key} = {value}", encoding="utf-8")
    assert cause in refusal(["check", "case.toml"], capsys)


@pytest.mark.parametrize(
    "options",
    [
        "viscosity --chi-0 1e300",
        "viscosity --chi-final 1e-320",
        "viscosity --ratio nan",
        "viscosity --strategy halving --tau-0 1e-320",
        "viscosity --strategy halving --gamma 1000",
        "viscosity --max-steps " + "9" * 400,
        "time --jobs 1000000",
        "time --levels " + "9" * 400,
        "mesh --sizes 1e-300 1 2",
        "grid --vary time.steps=" + "9" * 400,
        "grid " + " ".join(f"--vary {key}={','.join('1' * 100)}" for key in ("time.end", "time.steps", "mesh.size")),
    ],
    ids=lambda text: text[:40],
)
def test_an_extreme_option(options, capsys):
    kind, *rest = options.split()
    refusal(["study", kind, "bar", *rest], capsys)


def test_a_list_that_holds_itself():
    box = []
    box.append(box)
    with pytest.raises(debond.InputError, match="nested"):
        debond.Body(box=box, young=1e9, poisson=0)
