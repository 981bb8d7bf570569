"""A PostgreSQL server of the tests' own, on loopback."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

PASSWORD = "hunter2sesame"


@contextlib.contextmanager
def postgres_server():
    """Gives its port. The user `ada` has PASSWORD."""
    (*_, programs) = sorted(Path("/usr/lib/postgresql").glob("*/bin")) or [Path(shutil.which("initdb")).parent]
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        # The server refuses to run as root.
        user = "nobody" if os.geteuid() == 0 else None
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(program, *words):
            subprocess.run(
                [programs / program, "-D", "data", *words], cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL
            )

        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()
        run("initdb", "-U", "ada", "--pwfile", "password", "-A", "scram-sha-256", "-E", "UTF8", "--locale", "C", "-N")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "-o", options, "-l", "log", "start")
        try:
            yield port
        finally:
            run("pg_ctl", "-m", "immediate", "stop")
