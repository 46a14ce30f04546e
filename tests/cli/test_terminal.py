import os
import subprocess
import sys

import pytest

from support.structure_files import random_cif, write_files


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_output_in_a_legacy_code_page_escapes_what_it_lacks(tmp_path, kernels, encoding):
    write_files(tmp_path, {"α.cif": random_cif(1)})
    done = subprocess.run(
        [sys.executable, "-c", "from app.cli.main import main; main()", "compare"]
        + [tmp_path / "α.cif"] * 2,
        env=os.environ | {"PYTHONIOENCODING": encoding, "XTALIKE_DATA_DIR": str(tmp_path / "d")},
        capture_output=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert "\\u03b1" in done.stdout.decode(encoding)
