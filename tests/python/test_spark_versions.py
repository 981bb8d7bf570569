"""Spark 3.5 and a local Spark Connect server, each in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    ("way", "printed"),
    [("classic", ["3.5", "pyspark.sql.dataframe"]), ("connect", ["4.", "pyspark.sql.connect.dataframe"])],
)
def test_the_pairs_and_the_errors_are_those_of_one_machine(build, tmp_path, way, printed):
    older = [Path(sys.prefix) / "spark-3.5"] if way == "classic" else []
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("SPARK", "PYSPARK"))} | {
        "PYTHONPATH": os.pathsep.join(map(str, [*older, build / "python", HERE])),
        "PYSPARK_PYTHON": sys.executable,
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    }
    command = [sys.executable, HERE / "other_spark.py", way]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-5000:]
    version, frames, error = done.stdout.splitlines()[-1].split(" ", 2)
    assert version.startswith(printed[0])
    assert (frames, error) == (printed[1], "the plan has a max_rank")
