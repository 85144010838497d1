"""Run the named benchmarks, or all of them: ``make bench ONLY="pagerank search"``."""

import importlib
import sys
import traceback
from pathlib import Path

known = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)
chosen = sys.argv[1:] or known
if unknown := set(chosen) - set(known):
    sys.exit(f"no benchmark is called {', '.join(unknown)}. Choose from: {', '.join(known)}.")
failed = []
for name in chosen:
    try:
        importlib.import_module(f"benchmarks.bench_{name}").main()
    except Exception:
        traceback.print_exc()
        failed.append(name)
if failed:
    sys.exit(f"These benchmarks failed: {', '.join(failed)}.")
