"""Run by test_spark_versions.py: blocks on whichever PySpark is on the path, and prints that one's version."""

import sys
import tempfile

import pandas as pd
from pyspark.sql import SparkSession

import shallowblocker
import shallowblocker.spark

way = sys.argv[1]
builder = SparkSession.builder.remote("local[2]") if way == "connect" else SparkSession.builder.master("local[2]")
with tempfile.TemporaryDirectory() as folder:
    for key, value in {
        "driver.host": "127.0.0.1",
        "driver.bindAddress": "127.0.0.1",
        "connect.grpc.binding.address": "127.0.0.1",
        "ui.enabled": "false",
        "local.dir": folder,
        "sql.warehouse.dir": folder,
        "sql.shuffle.partitions": "2",
        "python.daemon.module": "warm_daemon",
    }.items():
        builder = builder.config(f"spark.{key}", value)
    spark = builder.getOrCreate()
    rows = [(i, f"w{i % 41} x{i % 29} y{i % 7}") for i in range(200)]
    frame = spark.createDataFrame(rows, "id long, name string").repartition(3)
    plan = [{"tokenizer": "word", "weighting": "tfidf", "measure": "cosine", "k": 3, "join": "keyed"}]
    arguments = {"pipeline": {"plan": plan, "stages": ["columns"]}, "top": 1}
    storage = f"{folder}/steps" if way == "classic" else None
    before = spark.conf.get("spark.sql.execution.arrow.maxRecordsPerBatch")
    found = shallowblocker.spark.block(frame, **arguments, partitions=2, storage=storage)
    expected = shallowblocker.block(pd.DataFrame(rows, columns=["id", "name"]), **arguments)
    assert len(expected) > 100
    assert sorted(map(tuple, found.collect())) == sorted(expected.itertuples(index=False, name=None))
    assert shallowblocker.stats_of(found)["pairs"] == len(expected)
    assert spark.conf.get("spark.sql.execution.arrow.maxRecordsPerBatch") == before

    in_one_task = shallowblocker.spark.block(frame, k=2, storage=storage)
    expected = shallowblocker.block(pd.DataFrame(rows, columns=["id", "name"]), k=2)
    assert sorted(map(tuple, in_one_task.collect())) == sorted(expected.itertuples(index=False, name=None))

    unranked = {"plan": [plan[0] | {"max_rank": 5}]}
    try:
        shallowblocker.spark.block(frame.select("name"), pipeline=unranked, order="frame")
    except shallowblocker.InputError as error:
        print(spark.version, type(frame).__module__, str(error)[:23])
    spark.stop()
