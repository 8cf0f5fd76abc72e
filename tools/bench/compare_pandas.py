"""Times the reading of a large CSV file by gmls and by pandas, in CPU seconds.

Usage: compare_pandas.py build/bin/gmls [--rows N] [--rounds N]    (needs numpy and pandas)
"""

import argparse
import os
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np


def write_table(path: Path, rows: int, number_format: str) -> None:
    """Repeats one block of random rows, since formatting them all would take a minute."""
    block = np.random.default_rng(1).random((min(rows, 100_000), 4))
    text = "".join(",".join(number_format % value for value in row) + "\n" for row in block)
    with path.open("w") as file:
        file.write("x,y,z,u\n")
        for _ in range(rows // len(block)):
            file.write(text)


def time_gmls(program: str, path: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes. Asking for a missing field stops gmls after the read."""
    command = [program, "apply", str(path), "--field", "none", "--op", "dx", "-o", f"{path}.vtu"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr is not None
        message = process.stderr.read()
        _, _, usage = os.wait4(process.pid, 0)
    if "has no field 'none'" not in message:
        raise RuntimeError(message)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def time_pandas(path: Path) -> float:
    """In a process of its own, because a child's peak memory starts at its parent's."""
    timing = (
        "import sys, time, pandas; start = time.process_time(); pandas.read_csv(sys.argv[1]); "
        "print(time.process_time() - start)"
    )
    return float(subprocess.check_output([sys.executable, "-c", timing, path]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print(f"pandas {version('pandas')}\n")
    print("| rows | numbers | MB | gmls, s | MB/s | peak MB | pandas, s | times pandas |")
    print("|---|---|---|---|---|---|---|---|")
    cases = [(arguments.rows // 10, "%.17g"), (arguments.rows, "%.17g"), (arguments.rows, "%.6f")]
    for rows, number_format in cases:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "points.csv"
            write_table(path, rows, number_format)
            size = path.stat().st_size / 1e6
            ours, peak = min(time_gmls(arguments.program, path) for _ in range(arguments.rounds))
            theirs = min(time_pandas(path) for _ in range(arguments.rounds))
        print(
            f"| {rows} | `{number_format}` | {size:.0f} | {ours:.2f} | {size / ours:.0f} "
            f"| {peak:.0f} | {theirs:.2f} | {theirs / ours:.1f} |"
        )


if __name__ == "__main__":
    main()
