"""A table that lives in a database."""

import os
from dataclasses import KW_ONLY, dataclass, field


@dataclass(frozen=True)
class Database:
    """A table, a view or a query of SQLite, DuckDB or PostgreSQL, to be given in place of a data frame.

    Args:
        address: The path of a file, or a URL such as "postgresql://host/shop".
        table: The table or view, where there are several.
        query: A SELECT statement, in place of a table.
    """

    address: str | os.PathLike[str] = field(repr=False)  # It may hold a password.
    _: KW_ONLY
    table: str | None = None
    query: str | None = None
