"""A real PostgreSQL server on loopback that lives as long as the test session.

Import both fixtures into a conftest, and ask for ``postgres_url``.
"""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg
import pytest
from psycopg import sql

USER = "ranker"
PASSWORD = "hunter2-of-the-tests"

_SERVER = pytest.StashKey()


@dataclass(frozen=True)
class Server:
    port: int

    def url(self, database="postgres"):
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """The URL of an empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))
        return self.url(name)


def find_programs():
    """The folder of the server's programs, which Debian keeps off the path."""
    found = [shutil.which("initdb"), *Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    return next((Path(path).resolve().parent for path in found if path), None)


@contextmanager
def running_server(programs, *, durable=False):
    # Not under pytest's own folder, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="anchorrank-postgres-") as name:
        folder = Path(name)
        account = _create_cluster(programs, folder)
        # Chosen last, since other tests take free ports all the time.
        port = _free_port()
        settings = {"listen_addresses": "127.0.0.1", "unix_socket_directories": "", "port": port}
        settings["fsync"] = "on" if durable else "off"
        flags = [f"--{key}={value}" for key, value in settings.items()]
        with (folder / "log").open("w") as log:
            command = [programs / "postgres", "-D", folder / "data", *flags]
            process = subprocess.Popen(command, stdout=log, stderr=log, **account)
        try:
            yield _when_ready(Server(port), process, folder / "log")
        finally:
            stop = [programs / "pg_ctl", "stop", "-D", folder / "data", "--mode=immediate"]
            subprocess.run(stop, capture_output=True, **account)
            process.wait(30)


@pytest.fixture(scope="session")
def postgres_server(pytestconfig):
    if (programs := find_programs()) is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("needs a PostgreSQL server's programs: install the package `postgresql`")
    # Each conftest that imports this gets a fixture of its own, and all are to share one server.
    if _SERVER not in pytestconfig.stash:
        stack = ExitStack()
        pytestconfig.add_cleanup(stack.close)
        pytestconfig.stash[_SERVER] = stack.enter_context(running_server(programs))
    return pytestconfig.stash[_SERVER]


@pytest.fixture
def postgres_url(postgres_server):
    return postgres_server.new_database()


def _create_cluster(programs, folder):
    """Make the data folder, and give the arguments that run a program as its owner."""
    account = {"cwd": folder}
    if os.geteuid() == 0:
        # PostgreSQL refuses to run as root.
        nobody = pwd.getpwnam("nobody")
        os.chown(folder, nobody.pw_uid, nobody.pw_gid)
        account |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
    (folder / "password").write_text(PASSWORD)
    (folder / "password").chmod(0o644)
    # The product connects for each transaction, and SCRAM is slow by design.
    flags = ["--auth=md5", "--encoding=UTF8", "--locale=C", "--no-sync"]
    login = [f"--username={USER}", f"--pwfile={folder / 'password'}"]
    command = [programs / "initdb", folder / "data", *flags, *login]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **account)
    return account


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _when_ready(server, process, log):
    deadline = time.monotonic() + 60
    while process.poll() is None and time.monotonic() < deadline:
        try:
            psycopg.connect(server.url()).close()
        except psycopg.OperationalError:
            time.sleep(0.05)
        else:
            return server
    raise RuntimeError(f"PostgreSQL did not start:\n{log.read_text()}")
