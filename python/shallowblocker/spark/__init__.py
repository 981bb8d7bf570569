"""Blocks Spark DataFrames, for tables that are too large for one machine. Needs the `spark` extra."""

try:
    from pyspark.version import __version__ as _version
except ModuleNotFoundError as error:
    if error.name != "pyspark":
        raise
    raise ModuleNotFoundError(
        "shallowblocker.spark needs PySpark: pip install 'shallowblocker[spark]'", name="pyspark"
    ) from None

if tuple(map(int, _version.split(".")[:2])) < (3, 5):
    raise ImportError(f"shallowblocker.spark needs PySpark 3.5 or later, found {_version}")

from ._block import block

__all__ = ["block"]
