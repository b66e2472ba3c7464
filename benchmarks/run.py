"""Runs the benchmarks named on the command line, or all of them. See docs/benchmarks.md."""

import platform
import subprocess
import sys
from pathlib import Path

scripts = {path.stem.removeprefix("bench_"): path for path in Path(__file__).parent.glob("bench_*")}
names = sys.argv[1:] or sorted(scripts)
if unknown := set(names) - set(scripts):
    sys.exit(
        f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(sorted(scripts))}"
    )
print(f"{platform.machine()}, {platform.system()}, Python {platform.python_version()}")
for name in names:
    print(f"\n## {name}\n", flush=True)
    subprocess.run([sys.executable, scripts[name]], check=True)
