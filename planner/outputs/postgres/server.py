"""Reaching a server by its URL. No message repeats the URL, which may hold a password."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from planner.common.errors import InputError, PlannerError

Server = psycopg.Connection[Any]

# An unescaped @ or / would make libpq read a password as a host or port, and quote it in an error.
_URL = re.compile(r"postgres(ql)?://([^@/]*@)?[^@]*")
_PORTS = re.compile(r"[\d,]*")
_DEFAULTS = {
    "fallback_application_name": "wildfire-planner",
    # A server that falls silent is given up after a minute, not after the system's two hours.
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
_CONNECT_TIMEOUT_S = 10


def parameters_of(url: str) -> dict[str, Any]:
    try:
        stated = conninfo_to_dict(url) if _URL.fullmatch(url) else None
    except (psycopg.Error, UnicodeError):
        stated = None
    if stated is None or not _PORTS.fullmatch(str(stated.get("port", ""))):
        raise InputError(
            "The URL is not of the form postgresql://USER@HOST:PORT/DATABASE. In a name or "
            "password, write @ as %40, / as %2F and % as %25. Better, leave the password out, "
            "and put it in PGPASSWORD or ~/.pgpass."
        )
    timeout = {"connect_timeout": os.environ.get("PGCONNECT_TIMEOUT", _CONNECT_TIMEOUT_S)}
    return _DEFAULTS | timeout | stated | {"client_encoding": "utf8"}


@contextmanager
def transaction(parameters: dict[str, Any]) -> Iterator[Server]:
    """A connection whose work is committed at the end of the block, or not at all."""
    try:
        server = psycopg.connect(**parameters, autocommit=True)
    except psycopg.Error as error:
        raise PlannerError(
            f"PostgreSQL could not be reached: {reason(error)}\n"
            "Check the URL, the password and that the server is up. Nothing was published."
        ) from None
    with server, explained("The publication", server), server.transaction():
        yield server


@contextmanager
def explained(subject: str, server: Server) -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise PlannerError(f"{subject} failed: {reason(error)}\n{_cure(error, server)}") from None


def reason(error: Exception) -> str:
    return " ".join(str(error).split())


def _cure(error: psycopg.Error, server: Server) -> str:
    if server.broken:
        # If the line broke during the commit, only the server knows which it was.
        return "The server went away. It keeps all of a publication or none. Publish again."
    cures: dict[type[psycopg.Error], str] = {
        psycopg.errors.InsufficientPrivilege: "Publish as the role that owns the tables, with "
        "CREATE on the schema and TEMPORARY on the database.",
        psycopg.errors.LockNotAvailable: "Publish again when the other transaction has ended.",
        psycopg.errors.DependentObjectsStillExist: "A column changed its type. Drop what "
        "depends on it, publish, and make that again.",
    }
    return f"The old rows are as they were. {cures.get(type(error), 'Mend that, and try again.')}"
