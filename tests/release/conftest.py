"""release-0.1.0.tar.xz was made by that release, and is never to be made again. It holds:

laid-out/   `niouc reproduce laid-out --only text-case3 --macro-runs 20 --seed 5`, and so the
            release's notebooks, params files and source
staffing/   its example, and in quick.json what `niouc compare quick.yaml --json` printed
"""

import shutil
from pathlib import Path

import pytest


@pytest.fixture
def release(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("release-0.1.0.tar.xz"), tmp_path)
    return tmp_path
