"""Tables in SQLite, DuckDB and a real PostgreSQL."""

import contextlib
import csv
import datetime
import decimal
import gzip
import itertools
import random
import resource
import signal
import sqlite3
import subprocess
import sys
import time
import uuid

import adbc_driver_postgresql.dbapi
import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from postgres_server import PASSWORD, postgres_server

import shallowblocker as sb

QUICK = ("--pipeline", "k-join", "-k", 2)
NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def port():
    with postgres_server() as port:
        yield port


def url_of(port, database, login=f"ada:{PASSWORD}"):
    return f"postgresql://{login}@127.0.0.1:{port}/{database}"


class Database:
    def __init__(self, kind, address):
        self.kind, self.address = kind, address

    def __call__(self, *statements):
        """Runs them, and gives the rows of the last."""
        connect = {
            "sqlite": lambda path: sqlite3.connect(path, isolation_level=None),
            "duckdb": duckdb.connect,
            "postgresql": lambda url: adbc_driver_postgresql.dbapi.connect(url, autocommit=True),
        }[self.kind]
        with contextlib.closing(connect(self.address)) as connection, contextlib.closing(connection.cursor()) as cursor:
            for statement in statements:
                cursor.execute(statement)
            return cursor.fetchall() if statement.lower().startswith("select") else None

    def fill(self, table, columns, rows):
        def literal(value):
            return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"

        values = ", ".join("(" + ", ".join(map(literal, row)) + ")" for row in rows)
        self(f"CREATE TABLE {table} ({columns})", f"INSERT INTO {table} VALUES {values}")


@pytest.fixture
def postgres(port):
    name = f"shop{next(NUMBERS)}"
    Database("postgresql", url_of(port, "postgres"))(f"CREATE DATABASE {name}")
    return Database("postgresql", url_of(port, name))


@pytest.fixture
def sqlite(tmp_path):
    return Database("sqlite", str(tmp_path / "shop ?#%20.db"))


@pytest.fixture
def duck(tmp_path):
    return Database("duckdb", str(tmp_path / "shop.duckdb"))


@pytest.fixture(params=["sqlite", "duck", "postgres"])
def database(request):
    return request.getfixturevalue(request.param)


def people(count=120):
    """The second half repeats the names of the first. They are not in the order of their numbers."""
    generator = random.Random(3)
    names = [" ".join("".join(generator.choices("abdeglmnorø'", k=6)) for _ in range(3)) for _ in range(count // 2)]
    towns = [None, "Oslo", "Århus", "Łódź"]
    rows = [(7 * i + 1, name, towns[i % 4], i % 60 / 4) for i, name in enumerate(names * 2)]
    return generator.sample(rows, count)


def fill_people(database, table="people"):
    database.fill(table, "number bigint PRIMARY KEY, name text, town text, price double precision", people())


def cells(program, *arguments):
    """The columns of the table as they are read, by id."""
    program("block", *arguments, *QUICK, "--min-score", 2, "-o", "p.csv", "--merged", "m.csv")
    with open(program.folder / "m.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    return {name: [row[name] for row in rows] for name in rows[0]}


def test_the_pairs_are_those_of_parquet_and_the_key_keeps_its_type(program, tmp_path, database):
    fill_people(database)
    rows = sorted(people()) if database.kind == "postgresql" else people()
    columns = dict(zip(["number", "name", "town", "price"], zip(*rows, strict=True), strict=True))
    pq.write_table(pa.table(columns), tmp_path / "people.parquet")
    for flags in [(), ("--columns", "name"), ("--exclude", "price", "--side-by-side")]:
        expected = program("block", "people.parquet", "--id", "number", *flags).stdout
        done = program("block", database.address, *flags)
        assert done.stdout == expected and len(expected.splitlines()) > 50
    order = "the order of number" if database.kind == "postgresql" else "stored order"
    assert f"in {order}; id: number" in done.stderr
    program("block", database.address, "-o", "pairs.parquet")
    assert pq.read_schema(tmp_path / "pairs.parquet").field("a_id").type == pa.int64()
    assert "id: row number from 0; text: number" in program("block", database.address, "--id", "none").stderr
    assert "id: row number from 0; text: number" in program("block", database.address, "--columns", "number").stderr


def test_a_file_is_read_as_it_is_stored_and_a_server_by_the_bytes_of_the_key(program, database):
    is_server = database.kind == "postgresql"
    collation = '"en-x-icu"' if is_server else "NOCASE"
    database.fill("one", f"code text COLLATE {collation} PRIMARY KEY, name text", [(c, "x") for c in "baÄCD"])
    database("UPDATE one SET name = 'y' WHERE code = 'C'")
    assert cells(program, database.address)["ids"] == list("CDabÄ" if is_server else "baÄCD")
    database.fill("two", "x int, y int, PRIMARY KEY (y, x)", [(1, 2), (2, 1), (1, 1)])
    read = cells(program, database.address, "--table", "two")
    assert (read["ids"], read["x"], read["y"]) == (list("012"), list("121"), list("112" if is_server else "211"))


def test_a_table_without_a_key_comes_as_it_is_stored_even_if_an_index_has_the_columns(program, database):
    database.fill("t", "name text, note text", [(name, "x" * 500) for name in "cab"])
    database("CREATE INDEX names ON t (name)", "VACUUM", "ANALYZE")
    pairs = program.pairs("block", database.address, "--columns", "name", "--table-b", "t", *QUICK, "--top", 1)
    assert pairs == [("0", "0"), ("1", "1"), ("2", "2")]
    found = program("block", database.address, "--columns", "name", "--table-b", "t", *QUICK, "--side-by-side")
    assert [line.split(",")[3] for line in found.stdout.splitlines()[1:]] == list("cab")


def test_tables_are_listed_chosen_and_never_pasted_in(program, database):
    odd = 'a "b"; DROP TABLE people; --'
    fill_people(database)
    database("CREATE VIEW cheap AS SELECT * FROM people WHERE price < 5")
    assert ": 120 rows" in program("block", database.address, *QUICK).stderr
    database.fill('"' + odd.replace('"', '""') + '"', '"na""me" text, "select" text', [("ann", "x"), ("ann", "y")])
    assert f"choose one of {odd!r}, 'cheap', 'people' with --table" in program.refusal("block", database.address)
    assert 'text: na"me, select' in program("block", database.address, "--table", odd, *QUICK).stderr
    assert ": 40 rows" in program("block", database.address, "--table", "CHEAP", *QUICK).stderr
    for name in ["people; DROP TABLE people", "people WHERE price < 5", "(SELECT 1)"]:
        assert "there is no such table; expected one of" in program.refusal("block", database.address, "--table", name)
    assert database("SELECT count(*) FROM people") == [(120,)]


@pytest.mark.parametrize("kind", ["duck", "postgres"])
def test_a_table_in_another_schema(program, request, kind):
    database = request.getfixturevalue(kind)
    database("CREATE SCHEMA old", "CREATE SCHEMA new")
    fill_people(database, "old.people")
    assert "id: number" in program("block", database.address, "--table", "people", *QUICK).stderr
    database.fill("new.people", "name text", [("ann",), ("bo",)])
    assert "any of 'new.people', 'old.people'" in program.refusal("block", database.address, "--table", "people")
    assert ": 2 rows" in program("block", database.address, "--table", "new.people", *QUICK).stderr


def test_a_query_keeps_its_order_and_its_faults_are_the_databases(program, database):
    fill_people(database)
    query = "SELECT p.number AS id, p.name, q.name FROM people p JOIN people q USING (number) ORDER BY 1 DESC -- all\n;"
    assert cells(program, database.address, "--query", query)["ids"] == [str(row[0]) for row in sorted(people())[::-1]]
    assert ": 0 rows" in program("block", database.address, "--query", "SELECT * FROM people WHERE 1 = 0").stderr
    message = program.refusal("block", database.address, "--query", "SELECT nmae FROM people")
    assert "nmae" in message and "LIMIT 0" not in message and len(message.splitlines()) == 1
    assert "not from both" in program.refusal("block", database.address, "--query", query, "--table", "people")


def test_nothing_can_be_written(program, tmp_path, database):
    fill_people(database)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    queries = [
        "DELETE FROM people RETURNING *",
        "WITH gone AS (DELETE FROM people RETURNING *) SELECT * FROM gone",
        "SELECT 1) AS x; COMMIT; DELETE FROM people; SELECT * FROM (SELECT 1",
        f"SELECT 1) AS x; COPY people TO '{tmp_path}/copy.csv'; SELECT * FROM (SELECT 1",
    ]
    if database.kind == "postgresql":
        database("CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM people RETURNING 1'")
        queries.append("SELECT wipe(), 'x'")
    for query in queries:
        program.refusal("block", database.address, "--query", query, "-o", "pairs.csv")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert database("SELECT count(*) FROM people") == [(120,)]


def test_only_the_needed_columns_are_read(program, database):
    fill_people(database)
    fault = "json('{' || name)" if database.kind == "sqlite" else "CAST(name AS int)"
    database(f"CREATE VIEW shown AS SELECT number AS id, name, town, {fault} AS faulty FROM people")
    program.refusal("block", database.address, "--table", "shown", *QUICK)
    for flags in [("--columns", "name"), ("--exclude", "faulty")]:
        assert program.pairs("block", database.address, "--table", "shown", *flags, *QUICK)


def test_two_tables_of_one_database_and_one_beside_a_file(program, tmp_path, database):
    fill_people(database)
    fill_people(database, "leads")
    both = ("--table-a", "people", "--table-b", "leads", *QUICK)
    expected = program("block", database.address, database.address, *both, "--clusters", "c.csv").stdout
    assert {line.split(",")[0] for line in (tmp_path / "c.csv").read_text().split()} == {"table", "people", "leads"}
    assert program("block", database.address, *both).stdout == expected
    order = "ORDER BY number" if database.kind == "postgresql" else ""
    query = ("--query-b", f"SELECT * FROM leads {order}", "--id", "number")
    assert program("block", database.address, "--table", "people", *query, *QUICK).stdout == expected
    (tmp_path / "new.csv").write_text(f"id,name\nn,{sorted(people())[0][1]}\n")
    assert ("n", "1") in program.pairs("block", "new.csv", database.address, "--table", "leads", *QUICK)
    assert "new.csv: is not a database" in program.refusal("block", "new.csv", "--query", "SELECT 1")
    assert "new.csv: is not a database" in program.refusal("block", "new.csv", database.address, *both)


@pytest.mark.filterwarnings("ignore:.*lacks 'town' and 'price'")
def test_pipelines_python_and_the_index(program, tmp_path, database):
    fill_people(database)
    database.fill("arrivals", "name text, number int PRIMARY KEY", [(sorted(people())[0][1], 5000)])
    expected = program.pairs("block", database.address, "--table", "people")
    (tmp_path / "jobs").mkdir()
    program("block", database.address, "--table", "people", "--plan", "jobs/plan.yaml")
    assert program.pairs("run", "jobs/plan.yaml", env={"PGPASSWORD": PASSWORD}) == expected
    (tmp_path / "later.csv").write_text("id,name,town,price\n1,Ada Byron,Oslo,1\n2,Ada Byron,Oslo,1\n")
    assert ": 2 rows" in program("block", "later.csv", "--pipeline", "jobs/plan.yaml").stderr
    pairs = sb.block(sb.Database(database.address, table="people"))
    assert pairs[["a_id", "b_id"]].values.tolist() == [list(map(int, pair)) for pair in expected]

    program("index", "create", "i", database.address, "--table", "people")
    assert ("5000", "1") in program.pairs("index", "search", "i", database.address, "--table", "arrivals")
    program("index", "add", "i", database.address, "--query", "SELECT * FROM arrivals")
    (tmp_path / "new.csv").write_text("number,name\n6000,Ada\n")
    program("index", "add", "i", "new.csv")
    program("index", "remove", "i", database.address, "--query", "SELECT number FROM people WHERE price < 5")
    program("index", "refresh", "i")
    index = sb.Index(tmp_path / "i")
    assert len(index) == 82
    arrivals = sb.Database(database.address, query="SELECT * FROM arrivals")
    assert "5000" in set(map(str, index.search(arrivals)["b_id"]))
    three = sb.block([sb.Database(database.address, table="people"), arrivals, arrivals], pipeline="k-join", k=1)
    assert "people" in set(three["a_table"])
    assert index.remove(arrivals) == 1


def test_the_limits_on_size_hold(program, database):
    long = "hex(zeroblob(5000000))" if database.kind == "sqlite" else "repeat('x', 10000000)"
    fill_people(database)
    assert "limit" in program.refusal("block", database.address, "--query", f"SELECT {long} AS name")
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i, '%s' FROM n" % ("x" * 2000)
    message = program.refusal("block", database.address, "--query", endless, limits={resource.RLIMIT_DATA: 1 << 30})
    assert "memory" in message or "expands" in message


def test_a_missing_driver_is_named(program, tmp_path, database):
    fill_people(database)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    bare = {"SHALLOWBLOCKER_PYTHON": str(tmp_path / "bare/bin/python")}
    message = program.refusal("block", database.address, "-o", "pairs.csv", env=bare)
    assert "lacks the module adbc_driver_" in message and "pip install 'shallowblocker[databases]'" in message
    assert not (tmp_path / "pairs.csv").exists()


def test_sqlite_columns_of_mixed_types_lose_nothing(program, sqlite):
    sqlite("CREATE TABLE t (id INTEGER PRIMARY KEY, late, zip INT, price NUMERIC, long, bytes BLOB, note TEXT)")
    many = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 17000)"
    sqlite(
        f"{many} INSERT INTO t SELECT i, NULL, i, 12, 9007199254740993, NULL, 'n' || i FROM n",
        "INSERT INTO t VALUES (20000, 'text', 'SW1A', 0.1, 1.5, x'ff00', 7)",
    )
    read = cells(program, sqlite.address)
    names = ["late", "zip", "price", "long", "bytes", "note"]
    assert [read[name][0] for name in names] == ["", "1", "12", "9007199254740993", "", "n1"]
    assert [read[name][-1] for name in names] == ["text", "SW1A", "0.1", "1.5", "ff00", "7"]
    sqlite("UPDATE t SET note = CAST(x'4df66c6c6572' AS TEXT) WHERE id = 5")
    assert "not UTF-8" in program.refusal("block", sqlite.address)


def test_sqlite_in_utf16_and_with_rows_in_its_log(program, sqlite):
    with contextlib.closing(sqlite3.connect(sqlite.address, isolation_level=None)) as writer:
        writer.executescript("PRAGMA encoding = 'UTF-16'; PRAGMA journal_mode = WAL; CREATE TABLE t (name TEXT, n)")
        writer.executescript("INSERT INTO t VALUES ('Łódź', 1), ('Oslo', 'x'); BEGIN; INSERT INTO t VALUES ('no', 0)")
        read = cells(program, sqlite.address)
    assert (read["name"], read["n"]) == (["Łódź", "Oslo"], ["1", "x"])


@pytest.mark.parametrize("kind", ["sqlite", "duck"])
def test_a_damaged_packed_or_piped_file_is_refused(program, tmp_path, request, kind):
    database = request.getfixturevalue(kind)
    database.fill("t", "name text", [(f"{i} of {random.Random(i).random()}",) for i in range(3000)])
    with open(database.address, "rb") as file:
        content = file.read()
    (tmp_path / "cut.db").write_bytes(content[: len(content) // 3])
    assert "cut.db: cannot be read" in program.refusal("block", "cut.db")
    (tmp_path / "shop.db.gz").write_bytes(gzip.compress(content))
    assert "unpack it and give its path" in program.refusal("block", "shop.db.gz")
    assert "give its path" in program.refusal("block", "-", stdin=content)


def test_a_view_in_duckdb_cannot_read_other_files(program, tmp_path, duck):
    (tmp_path / "private.csv").write_text("name\nann\n")
    duck(f"CREATE VIEW v AS FROM '{tmp_path}/private.csv'")
    assert "disabled" in program.refusal("block", duck.address)


@pytest.mark.parametrize("kind", ["duck", "postgres"])
def test_typed_values_read_as_in_parquet(program, tmp_path, request, kind):
    database = request.getfixturevalue(kind)
    values = {
        "id uuid PRIMARY KEY": uuid.UUID(int=12345),
        "born date": datetime.date(1885, 6, 7),
        "seen timestamp": datetime.datetime(2020, 3, 4, 5, 6, 7, 250000),
        "sent timestamptz": datetime.datetime(2020, 3, 4, 5, 6, 7, tzinfo=datetime.UTC),
        "opens time": datetime.time(9, 30),
        "price numeric(10, 2)": decimal.Decimal("1200.50"),
        "is_open boolean": True,
        "small smallint": -3,
        "mood mood": "glad",
    }
    database("CREATE TYPE mood AS ENUM ('sad', 'glad')")
    database.fill("t", ", ".join(values), [values.values(), [uuid.UUID(int=99999)] + [None] * 8])
    columns = {name.split()[0]: [value, None] for name, value in values.items()}
    columns["id"] = pa.array([uuid.UUID(int=each).bytes for each in (12345, 99999)], pa.uuid())
    pq.write_table(pa.table(columns), tmp_path / "t.parquet")
    assert cells(program, database.address) == cells(program, "t.parquet")
    program("block", database.address, "--table-b", "t", *QUICK, "--side-by-side", "-o", "pairs.parquet")
    types = pq.read_schema(tmp_path / "pairs.parquet")
    assert (types.field("a_born").type, types.field("a_price").type) == (pa.date32(), pa.decimal128(10, 2))


def test_postgres_own_types_read_as_psql_shows_them(program, postgres):
    values = {
        "'10.0.0.1'::inet": "10.0.0.1",
        "'ab'::char(5)": "ab",
        "1.50::numeric": "1.5",
        "'NaN'::numeric(5, 1)": "",
        "'infinity'::date": "",
        "'-infinity'::timestamptz": "",
        "'{a,b}'::text[]": "a b",
        "'[1,5)'::int4range": "[1,5)",
        "'08:00:2b:01:02:03'::macaddr": "08:00:2b:01:02:03",
        "'3 days'::interval": "3 days, 0:00:00",
        "'[1, 2]'::jsonb": "[1, 2]",
    }
    query = "SELECT " + ", ".join(f"{value} AS v{i}" for i, value in enumerate(values))
    read = cells(program, postgres.address, "--query", query)
    assert [read[f"v{i}"][0] for i in range(len(values))] == list(values.values())


def test_postgres_in_another_encoding(program, port):
    Database("postgresql", url_of(port, "postgres"))("CREATE DATABASE western ENCODING LATIN1 TEMPLATE template0")
    assert cells(program, url_of(port, "western"), "--query", "SELECT chr(246) AS name")["name"] == ["ö"]


def test_a_password_comes_from_the_environment_or_its_file(program, tmp_path, port, postgres):
    fill_people(postgres)
    url = postgres.address.replace(f":{PASSWORD}", "")
    (tmp_path / "pgpass").write_text(f"127.0.0.1:{port}:*:ada:{PASSWORD}\n")
    (tmp_path / "pgpass").chmod(0o600)
    for given in [{"PGPASSWORD": PASSWORD}, {"PGPASSFILE": str(tmp_path / "pgpass")}]:
        assert program.pairs("block", url, *QUICK, env=given)
    assert program.pairs("block", url.replace("postgresql", "postgresql+psycopg") + f"?password={PASSWORD}", *QUICK)
    message = program.refusal("block", url, "-o", "pairs.csv", env={"PGPASSWORD": "wrong"})
    assert f"{url}: cannot be read" in message and "password authentication failed" in message
    assert not (tmp_path / "pairs.csv").exists()


@pytest.mark.parametrize("place", ["login", "parameter"])
def test_a_password_in_a_url_is_written_nowhere(program, tmp_path, postgres, place):
    fill_people(postgres)
    postgres.fill("truth", "a_id int, b_id int", [(1, 421), (8, 428)])
    url = postgres.address
    url = url if place == "login" else url.replace(f":{PASSWORD}", "") + f"?sslmode=disable&password={PASSWORD}"
    (tmp_path / "truth.csv").write_text("a_id,b_id\n1,421\n8,428\n")
    outputs = "-o p.parquet --plan plan.yaml --stats s.json --report r.html --clusters c.csv --merged m.csv"
    queries = ("--query", "SELECT number AS id, name FROM people", "--truth", "truth.csv")
    printed = [
        program("block", url, "-v", *queries, *outputs.split(), "--review", "review.csv"),
        program("block", url, url, url, *queries[:2], *QUICK, "--clusters", "three.csv", "--plan", "three.yaml"),
        program("compare", url, *queries, "--pipeline", "bm25", "-o", "all.json", "--report", "all.html"),
        program("index", "create", "i", url, "--table", "people"),
        program("index", "add", "i", url, "--table", "people", "--clusters", "new.csv"),
        program("index", "info", "i"),
        program("block", url, status=2),
        program("block", "truth.csv", "--truth", url, status=2),
        program("block", "truth.csv", "--synonyms", url, status=2),
        program("block", "truth.csv", "-o", url, status=2),
        program("block", "truth.csv", "--pipeline", url, status=2),
        program("block", "truth.csv", "-k", url, status=2),
        program("block", "truth.csv", "--set", f"input.a.pth={url}", status=2),
        program("block", "truth.csv", f"--databse={url}", status=2),
        program("compare", url, url, url, "--truth", "truth.csv", status=2),
        program("index", "info", url, status=2),
        program("index", "search", url, "i", status=2),
        program("index", "remove", "i", url, status=2),
        program(url, status=2),
    ]
    pairs = sb.block(table := sb.Database(url, table="people"))
    texts = [done.stdout + done.stderr for done in printed] + [sb.plan_of(pairs), repr((sb.stats_of(pairs), table))]
    texts += [path.read_text("latin-1") for path in tmp_path.rglob("*") if path.is_file()]
    assert [text[:300] for text in texts if PASSWORD in text] == []
    assert "postgresql://ada@127.0.0.1" in (tmp_path / "plan.yaml").read_text()


@pytest.mark.parametrize("sign", ["@", "/", "?", "#", ":", " ", "%", "%00", "&", "=", "?a=b&", "@/"])
def test_no_piece_of_a_password_with_bare_signs_is_shown(program, port, sign):
    password = f"qqxz{sign}zxqq"
    for url in [url_of(port, "postgres", f"ada:{password}"), url_of(port, f"postgres?password={password}", "ada")]:
        for given in [url, url.replace("//", "/", 1), url.replace("postgresql", "mysql")]:
            message = program.refusal("block", given)
            assert "qqxz" not in message and "zxqq" not in message


def sleepers(postgres):
    return postgres("SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()")


@pytest.mark.parametrize("end", ["lost", "interrupted"])
def test_a_reading_that_ends_early_writes_nothing(program, tmp_path, postgres, end):
    pause = "CASE WHEN i = 200000 THEN pg_sleep(60)::text END"
    query = f"SELECT i AS id, md5(i::text), {pause} FROM generate_series(1, 300000) i"
    with program.start("block", postgres.address, "--query", query, "-o", "p.csv", stderr=subprocess.PIPE) as process:
        while not (found := sleepers(postgres)):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        if end == "lost":
            postgres(f"SELECT pg_terminate_backend({found[0][0]})")
            assert process.wait() == 2 and b"connection" in process.stderr.read()
        else:
            process.send_signal(signal.SIGINT)
            assert process.wait(30) in (130, -signal.SIGINT)
    assert list(tmp_path.iterdir()) == []
