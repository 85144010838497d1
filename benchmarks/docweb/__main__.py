"""Build docweb if need be, and serve it until Ctrl-C: ``python -m benchmarks.docweb``."""

import argparse
import signal
from contextlib import suppress
from pathlib import Path

from . import prepare, serving

parser = argparse.ArgumentParser(prog="python -m benchmarks.docweb", description=__doc__)
parser.add_argument("--small", action="store_true", help="only the manuals of up to 70 pages")
parser.add_argument("--log", type=Path, help="append 'seconds status url' for each request")
arguments = parser.parse_args()
web = prepare(small=arguments.small)
with serving(web, arguments.log) as proxy, suppress(KeyboardInterrupt):
    print(f"anchorrank run --seeds {web}/seeds.txt --topics {web}/topics.tsv \\")
    print(f"    --proxy {proxy} --delay 0 --max-pages 20000", flush=True)
    signal.pause()
