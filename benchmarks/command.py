"""Wall times of the command, from a cold start of the interpreter."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import report, seconds

DATA = Path(__file__).parent.parent / "examples" / "data"

with tempfile.TemporaryDirectory() as folder:

    def command(*arguments):
        return lambda: subprocess.run(
            [sys.executable, "-m", "quadrat", *arguments],
            env=os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONDONTWRITEBYTECODE": ""},
            check=True,
            capture_output=True,
        )

    lansing = "analyze", DATA / "lansing.csv", "--window", DATA / "lansing.wkt"
    report("quadrat --help, seconds", seconds(command("--help")), at_most=0.5)
    first, warm = seconds(command(*lansing), repeats=1), seconds(command(*lansing), repeats=3)
    report("analyze Lansing, seconds", warm, at_most=5)
    drawn = seconds(command(*lansing, "--report", Path(folder) / "r.html"), repeats=3)
    report("the same with its report, seconds", drawn, at_most=5)
    report("compilation on the first run, seconds", first - warm)
