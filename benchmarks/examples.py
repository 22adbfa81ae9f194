"""Every file in examples/, and the study of every ready plant's template, with its CPU time.

The tests leave out the slowest of these. Give names to run only some.
"""

import sys
import time
import tomllib
from pathlib import Path

import coldbox as cb
from coldbox.reports.catalogue import template


def cases():
    for path in sorted((Path(__file__).parents[1] / "examples").glob("*.toml")):
        yield path.stem, path
    for name, plant in cb.flowsheets.READY.items():
        case, _, study = template(plant).partition("uncomment:")
        yield name, tomllib.loads(case + study.replace("\n#", "\n"))


if __name__ == "__main__":
    failures = 0
    for name, case in cases():
        if name in sys.argv[1:] or len(sys.argv) == 1:
            start, result = time.process_time(), cb.run(case)
            failed_rows = result.table is not None and "failed" in list(
                result.table.get("status", ())
            )
            failures += failed_rows or result.status not in ("solved", "optimal")
            rows = ", with failed rows" * failed_rows
            print(
                f"{name}: {result.status}{rows} in {time.process_time() - start:.1f} s", flush=True
            )
    sys.exit(bool(failures))
