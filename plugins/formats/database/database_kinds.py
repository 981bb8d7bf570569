"""What differs between the databases: a read-only connection, the catalogue, and the types of the columns."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from send_table import Refusal

BATCH_ROWS = 1 << 14
# Its columns are c0, c1 and so on, since a query may give two the same name.
SOURCE = "shallowblocker_source"


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@dataclass
class Relation:
    """A table or a view."""

    schema: str
    name: str
    is_view: bool
    needs_schema: bool
    handle: object  # What the catalogue knows it by.

    @property
    def shown(self) -> str:
        return f"{self.schema}.{self.name}" if self.needs_schema else self.name

    @property
    def spellings(self) -> list[str]:
        names = [self.name, quoted(self.name)]
        return names + [f"{schema}.{name}" for schema in (self.schema, quoted(self.schema)) for name in names]


@dataclass
class Selection:
    source: str  # What follows FROM.
    relation: Relation | None
    fields: Any  # An Arrow schema.
    key: list[str]

    def statement(self, body: str) -> str:
        columns = ", ".join(f"c{position}" for position in range(len(self.fields)))
        return f"WITH {SOURCE}({columns}) AS (SELECT * FROM {self.source}) {body}"


@contextmanager
def driver_errors() -> Iterator[None]:
    """Says what the database said, without the driver's codes and without our own statement."""
    import adbc_driver_manager
    import pyarrow as pa

    try:
        yield
    except (adbc_driver_manager.Error, pa.ArrowException, OSError, UnicodeError) as error:
        text = re.split(r"\n\s*(?:LINE \d+:|Query was:|query:)|\. SQLSTATE:", str(error))[0]
        text = re.sub(r"^[A-Z_]+: |\[(libpq|SQLite|PGRES_\w+)\]|Failed to prepare query: |ERROR: ", "", text)
        if isinstance(error, MemoryError) or re.search(r"(?i)out of memory|cannot allocate|bad_alloc", text):
            raise MemoryError from None
        raise Refusal(" ".join(text.split())) from None


class Database(ABC):
    name: str
    statement_options: dict[str, str] = {}

    def __init__(self, driver: Any, **options: str) -> None:
        import adbc_driver_manager

        self.manager = adbc_driver_manager
        with driver_errors():
            self.connection = self.manager.AdbcConnection(self.manager.AdbcDatabase(driver=driver, **options))

    def execute(self, *statements: str) -> None:
        for text in statements:
            with driver_errors(), self.manager.AdbcStatement(self.connection) as statement:
                statement.set_sql_query(text)
                statement.execute_update()

    def batches(self, text: str) -> Iterator[Any]:
        """There is at least one, which has the types."""
        import pyarrow as pa

        with driver_errors(), self.manager.AdbcStatement(self.connection) as statement:
            statement.set_options(**self.statement_options)
            statement.set_sql_query(text)
            with pa.RecordBatchReader.from_stream(statement.execute_query()[0]) as reader:
                is_empty = True
                for batch in reader:
                    is_empty = False
                    yield batch
                if is_empty:
                    yield pa.record_batch([pa.nulls(0, field.type) for field in reader.schema], schema=reader.schema)

    def rows(self, text: str) -> list[tuple[Any, ...]]:
        with driver_errors():
            columns = [[column.to_pylist() for column in batch.columns] for batch in self.batches(text)]
        return [row for batch in columns for row in zip(*batch, strict=True)]

    def select(self, source: str, relation: Relation | None, key: list[str]) -> Selection:
        (empty,) = self.batches(f"SELECT * FROM {source} AS source LIMIT 0")
        return Selection(f"{source} AS source", relation, empty.schema, key)

    def order_of(self, key: list[str]) -> str:
        """What fixes the order of a table's rows, for the user."""
        return "stored order"

    @abstractmethod
    def relations(self) -> list[Relation]: ...

    @abstractmethod
    def primary_key(self, relation: Relation) -> list[str]: ...

    @abstractmethod
    def read(self, selection: Selection, chosen: list[int]) -> Iterator[Any]: ...


class SQLite(Database):
    name = "SQLite"
    statement_options = {"adbc.sqlite.query.batch_rows": str(BATCH_ROWS)}

    def __init__(self, path: str, most_memory: int) -> None:
        import adbc_driver_sqlite

        file = Path(path).resolve()
        # To read a database in WAL mode, SQLite makes files beside it. Where it cannot, nobody has it open for writing.
        is_frozen = not os.access(file.parent, os.W_OK) and file.open("rb").read(19)[18:] == b"\2"
        is_frozen = is_frozen and not os.path.exists(f"{file}-wal")
        super().__init__(adbc_driver_sqlite._driver_path(), uri=f"{file.as_uri()}?mode=ro&immutable={int(is_frozen)}")
        self.most_memory = most_memory
        self.execute("PRAGMA query_only = ON", "PRAGMA temp_store = MEMORY", "BEGIN")
        self.rows("PRAGMA busy_timeout = 5000")

    def relations(self) -> list[Relation]:
        rows = self.rows("SELECT name, type FROM pragma_table_list WHERE schema = 'main' AND type <> 'shadow'")
        own = [(name, kind) for name, kind in rows if not name.startswith("sqlite_")]
        return [Relation("main", name, kind == "view", False, name) for name, kind in own]

    def columns(self, relation: Relation) -> list[tuple[Any, ...]]:
        """The name, the declared type and the place in the key of each."""
        return [(row[1], row[2] or "", row[5]) for row in self.rows(f"PRAGMA table_xinfo({quoted(relation.name)})")]

    def primary_key(self, relation: Relation) -> list[str]:
        return [name for name, _, place in sorted(self.columns(relation), key=lambda column: column[2]) if place]

    def select(self, source: str, relation: Relation | None, key: list[str]) -> Selection:
        selection = super().select(source, relation, key)
        if relation is not None and not relation.is_view:
            selection.source += " NOT INDEXED"  # An index that has the wanted columns would give them in its own order.
        return selection

    def types(self, selection: Selection, chosen: list[int]) -> list[str]:
        """Each value has a type of its own, so a column's is the one that holds all of its values whole."""
        relation = selection.relation
        declared = {} if relation is None or relation.is_view else {n: t for n, t, _ in self.columns(relation)}
        is_text = re.compile(r"(?i)(?!.*INT).*(CHAR|CLOB|TEXT)").match
        doubtful = [each for each in chosen if not is_text(declared.get(selection.fields[each].name, ""))]
        found = dict.fromkeys(chosen, "TEXT")
        if doubtful:
            # Numbers sort before text, and text before bytes.
            facts = "typeof(min({0})), typeof(max({0})), max(typeof({0}) = 'real'), max({0}) + 0.0, min({0}) + 0.0"
            wanted = ", ".join(facts.format(f"c{each}") for each in doubtful)
            columns = ", ".join(f"c{each}" for each in doubtful)
            # A query may never end. No more rows than this fit into the memory.
            rows = f"SELECT {columns} FROM {SOURCE} LIMIT {self.most_memory // (8 * len(chosen))}"
            (row,) = self.rows(selection.statement(f"SELECT {wanted} FROM ({rows})"))
            for number, each in enumerate(doubtful):
                first, last, has_fractions, highest, lowest = row[5 * number : 5 * number + 5]
                if first == "blob":
                    found[each] = "BLOB"
                elif last == "integer" and not has_fractions:
                    found[each] = "INTEGER"
                elif last in ("integer", "real") and max(highest, -lowest) < 2**53:
                    found[each] = "REAL"
        return [found[each] for each in chosen]

    def read(self, selection: Selection, chosen: list[int]) -> Iterator[Any]:
        # The driver takes the types from the first rows, so a row that has them goes first. The limit keeps SQLite from
        # dropping the order as needless.
        types = self.types(selection, chosen)
        first = ", ".join(f"CAST(0 AS {kind})" for kind in types)
        values = ", ".join(f"CAST(c{each} AS {kind})" for each, kind in zip(chosen, types, strict=True))
        rows = f"SELECT {values} FROM {SOURCE} LIMIT -1"
        statement = selection.statement(f"SELECT {first} UNION ALL SELECT * FROM ({rows})")
        for number, batch in enumerate(self.batches(statement)):
            yield batch.slice(1 if number == 0 else 0)


class DuckDB(Database):
    name = "DuckDB"

    def __init__(self, path: str, most_memory: int) -> None:
        import adbc_driver_duckdb

        # Without external access, a view in the file can neither read other files nor fetch an extension.
        super().__init__(
            adbc_driver_duckdb.driver_path(),
            entrypoint="duckdb_adbc_init",
            path=os.path.abspath(path),
            access_mode="read_only",
            enable_external_access="false",
            autoinstall_known_extensions="false",
            temp_directory="",
            memory_limit=f"{most_memory}B",
            threads=str(min(len(os.sched_getaffinity(0)), 8)),
        )
        self.execute("SET TimeZone = 'UTC'", "SET enable_progress_bar = false", "BEGIN")

    def relations(self) -> list[Relation]:
        rows = self.rows(
            "SELECT schema_name, table_name, false, table_oid FROM duckdb_tables() WHERE NOT internal "
            "UNION ALL SELECT schema_name, view_name, true, view_oid FROM duckdb_views() WHERE NOT internal"
        )
        return [Relation(schema, name, is_view, schema != "main", oid) for schema, name, is_view, oid in rows]

    def primary_key(self, relation: Relation) -> list[str]:
        rows = self.rows(
            "SELECT unnest(constraint_column_names) FROM duckdb_constraints() "
            f"WHERE constraint_type = 'PRIMARY KEY' AND table_oid = {relation.handle}"
        )
        return [name for (name,) in rows]

    def read(self, selection: Selection, chosen: list[int]) -> Iterator[Any]:
        values = ", ".join(f"c{each}" for each in chosen)
        return self.batches(selection.statement(f"SELECT {values} FROM {SOURCE}"))


class PostgreSQL(Database):
    name = "PostgreSQL"
    statement_options = {"adbc.postgresql.batch_size_hint_bytes": str(2 << 20)}
    # The driver gives many others as the server's own bytes, so those are fetched as the text that psql shows.
    TYPED = re.compile(r"_?(bool|int[248]|float[48]|text|varchar|bytea)|uuid|time|interval")

    def __init__(self, url: str) -> None:
        import adbc_driver_postgresql

        os.environ.setdefault("PGCONNECT_TIMEOUT", "20")
        os.environ.setdefault("PGAPPNAME", "shallowblocker")
        # Where the distributions' servers listen. The driver's own default is /tmp.
        if any(Path("/var/run/postgresql").glob(".s.PGSQL.*")):
            os.environ.setdefault("PGHOST", "/var/run/postgresql")
        super().__init__(adbc_driver_postgresql._driver_path(), uri=url)
        # These last only for the transaction, since a pool may hand the connection on. The last two keep the order.
        self.execute("BEGIN READ ONLY, ISOLATION LEVEL REPEATABLE READ")
        settings = ["client_encoding = 'UTF8'", "TimeZone = 'UTC'", "DateStyle = 'ISO'"]
        settings += ["synchronize_seqscans = off", "max_parallel_workers_per_gather = 0"]
        self.execute(*(f"SET LOCAL {setting}" for setting in settings))

    def relations(self) -> list[Relation]:
        rows = self.rows(
            "SELECT nspname::text, relname::text, relkind = 'v', NOT pg_table_is_visible(c.oid), c.oid::int8 "
            "FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace "
            "WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema$)'"
        )
        return [Relation(*row) for row in rows]

    def primary_key(self, relation: Relation) -> list[str]:
        rows = self.rows(
            "SELECT attname::text FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY(conkey) "
            f"WHERE contype = 'p' AND conrelid = {relation.handle} ORDER BY array_position(conkey, attnum)"
        )
        return [name for (name,) in rows]

    def select(self, source: str, relation: Relation | None, key: list[str]) -> Selection:
        if relation is not None and not relation.is_view and not key:
            self.execute("SET LOCAL enable_indexonlyscan = off")  # An index would give its own order.
        return super().select(source, relation, key)

    @staticmethod
    def type_name(field: Any) -> str:
        return str(field.metadata[b"POSTGRESQL:type"].decode())

    def order_of(self, key: list[str]) -> str:
        """An update moves a row, so the stored order is no property of the table's content."""
        return "the order of " + " and ".join(key) if key else super().order_of(key)

    def order_by(self, selection: Selection) -> str:
        """Text is sorted by its bytes, so that the order does not depend on the server's language."""
        columns = []
        for position in map(selection.fields.names.index, selection.key):
            is_text = self.type_name(selection.fields[position]) in ("text", "varchar", "bpchar")
            columns.append(f"{SOURCE}.c{position}" + (' COLLATE "C"' if is_text else ""))
        return "ORDER BY " + ", ".join(columns) if columns else ""

    def value(self, column: str, field: Any) -> tuple[str, Any]:
        """The expression that fetches the column, and the decimal type that its text is then given, if any."""
        import pyarrow as pa

        name = self.type_name(field)
        if name in ("date", "timestamp", "timestamptz"):
            return f"CASE WHEN isfinite({column}) THEN {column} END", None
        if name == "numeric":
            precision, scale = divmod(int(field.metadata.get(b"POSTGRESQL:typmod", -1)) - 4, 1 << 16)
            is_decimal = 0 < precision <= 38 and scale <= precision
            return f"trim_scale(nullif({column}, 'NaN'))::text", pa.decimal128(precision, scale) if is_decimal else None
        if name == "bpchar":
            return f"{column}::text", None  # Without its padding.
        return column if self.TYPED.fullmatch(name) else f"nullif(concat({column}), '')", None

    def read(self, selection: Selection, chosen: list[int]) -> Iterator[Any]:
        values, decimals = zip(*(self.value(f"c{each}", selection.fields[each]) for each in chosen), strict=True)
        statement = selection.statement(f"SELECT {', '.join(values)} FROM {SOURCE} {self.order_by(selection)}")
        for batch in self.batches(statement):
            for position, decimal in enumerate(decimals):
                if decimal is not None:
                    batch = batch.set_column(position, "decimal", batch.column(position).cast(decimal))
            yield batch
