import subprocess
import sys

import pytest

from support import ROOT


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on time and memory are Linux's")
def test_damaged_text_gives_a_result_or_an_input_error():
    ran = subprocess.run(
        [sys.executable, ROOT / "tests" / "damaged_text.py", "450", "0"], capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.count("read") == ran.stdout.count("refused") == 3
