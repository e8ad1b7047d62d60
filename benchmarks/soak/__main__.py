"""Serve a farm on every output, and check each client's samples against the recorded run."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.soak.run import soak
from benchmarks.soak.verdict import findings
from windstream import WindstreamError
from windstream.basics.times import seconds

parser = argparse.ArgumentParser("python -m benchmarks.soak", description=__doc__)
parser.add_argument("--duration", default="30min", help="such as 90s or 8h (default: %(default)s)")
try:
    duration = seconds(parser.parse_args().duration, "--duration", least=2)
except WindstreamError as error:
    parser.error(str(error))

with tempfile.TemporaryDirectory() as folder:
    try:
        results = list(findings(soak(duration, Path(folder))))
    except KeyboardInterrupt:
        sys.exit("The soak test was interrupted, so it has no verdict.")
    except (WindstreamError, OSError) as error:
        sys.exit(f"The soak test FAILED, because the server broke down: {error}")
for is_good, text in results:
    print(f"{'ok' if is_good else 'FAILED':8}{text}")
passed = all(is_good for is_good, _ in results)
print("The soak test passed." if passed else "The soak test FAILED.")
sys.exit(not passed)
