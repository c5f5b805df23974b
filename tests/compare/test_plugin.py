"""The pytest plugin, in projects that have nothing to do with debond."""

import os
import re
import subprocess
import sys

import debond

FIXTURE = "import pytest\n@pytest.fixture{}\ndef backend({}): return {}\n"
TEST = "def test(backend): print('got', __name__, backend)\n"


def seen(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    command = [sys.executable, "-m", "pytest", "-qs", "-p", "debond_compare.pytest_plugin"]
    command[4:4] = [word for name in files if name.startswith("other") for word in ("-p", name[:-3])]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout
    found = {}
    for module, value in re.findall(r"got test_(\w+) (\w+)", ran.stdout):
        found.setdefault(module, []).append(value)
    return found


def test_a_project_keeps_its_own_backend_and_imports_nothing_slow(tmp_path):
    hook = "def pytest_generate_tests(metafunc): metafunc.parametrize('backend', ['sql', 'csv'])\n"
    mark = "import pytest\n@pytest.mark.parametrize('backend', ['one']{})\n"
    files = {
        "hook/conftest.py": hook,
        "hook/test_hook.py": TEST,
        "late/conftest.py": "import pytest\n@pytest.hookimpl(trylast=True)\n" + hook,
        "late/test_late.py": TEST,
        "own/conftest.py": FIXTURE.format("", "", "'own'"),
        "own/test_own.py": TEST,
        "test_module.py": hook + TEST,
        "test_mark.py": mark.format("") + TEST,
        "test_indirect.py": mark.format(", indirect=True") + TEST,
        "test_params.py": FIXTURE.format("(params=[1, 2])", "request", "request.param") + TEST,
        "test_wrapped.py": FIXTURE.format("", "backend", "backend.upper()") + TEST,
        "test_ours.py": TEST,
        "test_light.py": "import sys\ndef test(): assert not {'numpy', 'scipy', 'debond'} & set(sys.modules)\n",
    }
    assert seen(tmp_path, files) == {
        **{name: ["sql", "csv"] for name in ("hook", "late", "module")},
        **{"own": ["own"], "mark": ["one"], "indirect": ["one"], "params": ["1", "2"]},
        "ours": debond.backend_names(),
        "wrapped": [name.upper() for name in debond.backend_names()],
    }


def test_another_plugin_keeps_its_backend(tmp_path):
    files = {"other.py": FIXTURE.format("", "", "'theirs'"), "test_it.py": TEST}
    assert seen(tmp_path, files) == {"it": ["theirs"]}
