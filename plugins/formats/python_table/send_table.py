"""A script's side of python_table.cpp.

They talk in lines of JSON. The plugin sends its request, the script the table's columns, and the plugin the positions
of those that it wants. Then come the batches, each as a line of sizes and an Arrow stream for every column, and a line
that says that nothing is missing.
"""

import json
import os
import resource
import socket
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

# Arrow works without NumPy, and then starts in a third of the time. Its own allocator reserves gigabytes.
sys.modules["numpy"] = None  # type: ignore[assignment]
os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"

OWN_MEMORY = 512 << 20


class Refusal(Exception):
    """What is wrong with the input, in words for the user."""


@dataclass
class Request:
    """The fields of TableFile."""

    most_memory: int
    path: str
    part: str
    table: str | None
    query: str | None


@dataclass
class Table:
    description: str
    names: list[str]
    key: str | None
    # Record batches of the columns at these positions: at least one, and all of the same types.
    batches: Callable[[list[int]], Iterable[Any]]


def limit_memory(most: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    limits = [limit for limit in resource.getrlimit(resource.RLIMIT_DATA) if limit != resource.RLIM_INFINITY]
    cap = min([most + OWN_MEMORY, *limits])
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))


def stream_of(batch: Any) -> Any:
    import pyarrow as pa

    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)
    return sink.getvalue()


def serve(open_table: Callable[[Request], Table], packages: str) -> None:
    """`packages` is what pip must install for the script."""
    # Standard output is a socket. What a library prints must not get into it.
    channel = socket.socket(fileno=os.dup(1))
    os.dup2(2, 1)
    lines = channel.makefile("rb")

    def say(**message: object) -> None:
        channel.sendall(json.dumps(message, ensure_ascii=False).encode(errors="replace") + b"\n")

    given = json.loads(lines.readline())
    given |= {name: os.fsdecode(bytes(value)) for name, value in given.items() if isinstance(value, list)}
    request = Request(**given)
    limit_memory(request.most_memory)
    try:
        table = open_table(request)
        say(description=table.description, names=table.names, key=table.key)
        chosen = json.loads(lines.readline())
        # A row has no length without a column.
        for batch in table.batches(chosen or [0]):
            streams = [stream_of(batch.select([column])) for column in range(len(chosen))]
            say(rows=batch.num_rows, sizes=[stream.size for stream in streams])
            for stream in streams:
                channel.sendall(stream)
        say(end=True)
    except Refusal as refusal:
        say(error=str(refusal))
    except MemoryError:
        say(out_of_memory=True)
    except ModuleNotFoundError as error:
        remedy = f"run pip install {packages}, or name another Python with SHALLOWBLOCKER_PYTHON"
        say(error=f"{sys.executable} lacks the module {error.name}; {remedy}")
