"""python benchmarks FOLDER [NAME …]

FOLDER holds counties_2010, counties_2016, tracts and block_groups as .parquet, each with `id` and `pop`.
Each benchmark runs in a process of its own, so that none warms a cache or uses memory for another.
"""

import subprocess
import sys
from pathlib import Path

NAMES = "overlay methods auto tables wide hard scale crosswalk osm pages edit report class".split()

if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(NAMES):
    sys.exit(f"{__doc__}\nNames: {', '.join(NAMES)}")
for name in sys.argv[2:] or NAMES:
    print(f"\n# {name}", flush=True)
    subprocess.run([sys.executable, Path(__file__).with_name(f"{name}_speed.py"), sys.argv[1]], check=True)
