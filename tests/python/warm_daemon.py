"""Spark's Python daemon for the tests, whose many small tasks would spend most of their time on what it spares them."""

import gc
import sys

# Before each task, Python would list the archives again.
sys.path[:] = [each for each in sys.path if not each.endswith((".zip", ".jar"))]

import pandas  # noqa: E402, F401
import pyspark.daemon  # noqa: E402

import shallowblocker.spark  # noqa: E402, F401

gc.freeze()
pyspark.daemon.manager()
