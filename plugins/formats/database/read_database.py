"""Finds the table or the query that the user means in a database, for database.cpp."""

import re

from database_kinds import Database, DuckDB, PostgreSQL, Relation, SQLite, quoted
from send_table import Refusal, Request, Table, serve

MOST_LISTED = 40


def connect(request: Request) -> Database:
    if url := re.match(r"([a-z0-9+:]{2,})://", request.path):
        # SQLAlchemy and JDBC put their own names around the scheme.
        if not re.fullmatch(r"(jdbc:)?postgres(ql)?(\+\w+)?", url[1]):
            raise Refusal("a URL must start with postgresql://; give SQLite, DuckDB and other files by their path")
        return PostgreSQL("postgresql://" + request.path[url.end() :])
    with open(request.path, "rb") as file:
        head = file.read(16)
    if head[8:12] == b"DUCK":
        return DuckDB(request.path, request.most_memory)
    return SQLite(request.path, request.most_memory)


def listed(relations: list[Relation]) -> str:
    names = ", ".join(repr(each.shown) for each in relations[:MOST_LISTED])
    return names + (f" and {len(relations) - MOST_LISTED} more" if len(relations) > MOST_LISTED else "")


def find_relation(relations: list[Relation], wanted: str | None) -> Relation:
    """The name only ever picks from the database's own list, so none of it reaches a statement."""
    relations = sorted(relations, key=lambda each: each.shown)
    if not relations:
        raise Refusal("it has no table")
    if wanted is None:
        tables = [each for each in relations if not each.is_view] or relations
        if len(tables) > 1:
            raise Refusal(f"it has several tables; choose one of {listed(relations)} with --table, or give --query")
        return tables[0]
    for found in (
        [each for each in relations if wanted == each.shown],
        [each for each in relations if wanted in each.spellings],
        [each for each in relations if wanted.lower() in map(str.lower, each.spellings)],
    ):
        if len(found) > 1:
            raise Refusal(f"that could be any of {listed(found)}; give one of these names")
        if found:
            return found[0]
    raise Refusal(f"there is no such table; expected one of {listed(relations)}")


def open_table(request: Request) -> Table:
    database = connect(request)
    if request.query is not None:
        # As a subquery it can be nothing but a selection. The line ends a comment.
        source = "(" + request.query.rstrip("; \t\r\n") + "\n)"
        relation, key = None, []
        description = f"{database.name}, in the query's order"
    else:
        relation = find_relation(database.relations(), request.table)
        source = f"{quoted(relation.schema)}.{quoted(relation.name)}"
        key = database.primary_key(relation)
        order = "the view's order" if relation.is_view else database.order_of(key)
        description = database.name + ("" if request.table else f" table {relation.shown!r}") + f", in {order}"
    selection = database.select(source, relation, key)
    names = selection.fields.names
    if not names:
        raise Refusal("it has no column")
    # A table of nothing but its key would have nothing left to compare.
    own_id = key[0] if len(key) == 1 and len(names) > 1 else None
    return Table(description, names, own_id, lambda chosen: database.read(selection, chosen))


if __name__ == "__main__":
    serve(open_table, "'shallowblocker[databases]'")
