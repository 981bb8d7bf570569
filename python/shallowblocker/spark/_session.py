"""What differs between Spark 3.5, Spark 4 and Spark Connect."""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from pyspark import StorageLevel
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

from .._errors import InputError
from . import _mail

_BATCH_ROWS = "spark.sql.execution.arrow.maxRecordsPerBatch"
_PARCELS_IN_A_BATCH = 500


class Session:
    def __init__(self, spark: SparkSession, storage: str | None) -> None:
        self._spark = spark
        self._is_remote = type(spark).__module__.startswith("pyspark.sql.connect")
        self._is_3 = spark.version.startswith("3.")
        self._folder = None if storage is None else f"{storage.rstrip('/')}/shallowblocker-{uuid.uuid4().hex}"
        self._stored = count()
        if self._is_remote and self._is_3 and storage is None:
            raise InputError("Spark Connect 3.5 has no checkpoints; name a folder for the run's steps with storage=")

    def cores(self) -> int:
        if not self._is_remote:
            return self._spark.sparkContext.defaultParallelism
        # A range has a partition for each core.
        return int(self._spark.range(100_000).select(sql.spark_partition_id()).distinct().count())

    def frame(self, rows: list[tuple[Any, ...]], schema: str) -> DataFrame:
        return self._spark.createDataFrame(rows, schema)

    def empty(self, schema: str) -> DataFrame:
        return self.frame([], schema)

    def post(self, parcels: Iterable[_mail.Parcel]) -> DataFrame:
        """Mail from the driver."""
        batches = _mail.pack(parcels)
        return self.frame([tuple(row.values()) for batch in batches for row in batch.to_pylist()], _mail.SCHEMA)

    def each_alone(self, records: int) -> DataFrame:
        """The clusters of records without pairs."""
        return self._spark.range(records).select(sql.col("id").alias("record"), (sql.col("id") + 1).alias("cluster"))

    def mail_to_first(self, label: str) -> DataFrame:
        """One empty parcel for receiver 0."""
        return self._spark.range(0, 1, 1, 1).select(
            sql.lit(_mail.address_of(0)).alias("address"), sql.lit(label).alias("label"), sql.lit(b"").alias("body")
        )

    def keep(self, frame: DataFrame) -> DataFrame:
        """Computes the frame now and for good."""
        if self._folder is not None:
            path = f"{self._folder}/{next(self._stored)}"
            # Parquet holds a hundred rows in memory before it looks at their size, and parcels are large.
            frame.write.option("parquet.page.size.row.check.min", 1).parquet(path)
            return self._spark.read.schema(frame.schema).parquet(path)
        if self._has_checkpoint_folder():
            return frame.checkpoint()
        return frame.localCheckpoint() if self._is_3 else frame.localCheckpoint(storageLevel=StorageLevel.DISK_ONLY)

    @contextmanager
    def small_batches(self) -> Iterator[None]:
        """Spark 3 cuts Arrow batches by rows alone, and a batch of its usual 10,000 parcels would not fit."""
        if not self._is_3:
            yield
            return
        before = str(self._spark.conf.get(_BATCH_ROWS))
        self._spark.conf.set(_BATCH_ROWS, str(_PARCELS_IN_A_BATCH))
        try:
            yield
        finally:
            self._spark.conf.set(_BATCH_ROWS, before)

    def _has_checkpoint_folder(self) -> bool:
        if self._is_remote:
            return bool(self._spark.conf.get("spark.checkpoint.dir", None))
        return self._spark.sparkContext.getCheckpointDir() is not None
