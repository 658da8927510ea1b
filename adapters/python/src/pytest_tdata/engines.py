"""SQLAlchemy engines, made to connect to the test database whatever their URL."""

from __future__ import annotations

from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Callable, Iterator, Sequence

from .drivers import NAMES
from .errors import TdataError
from .guard import Guard

if TYPE_CHECKING:
    from sqlalchemy.engine import Engine

# The arguments of connect() that shape a connection, and do not say where it goes.
_KEPT = ("context", "options", "cursor_factory", "prepare_threshold")


class Engines:
    """Works below sessions and pools, so it does not matter how the application makes those."""

    def __init__(self, names: Sequence[str]) -> None:
        """Each name is `module:attribute`."""
        self._engines: list[Engine] = []
        self._connect: Callable[..., Any] | None = None
        self._shared: Guard | None = None
        for name in names:
            self._adopt(_find(name))

    @property
    def driver(self) -> str:
        """That of the application's engines, or an empty string."""
        drivers = {str(engine.driver) for engine in self._engines}
        if len(drivers) > 1:
            raise TdataError("the engines of tdata_engines must all use one driver")
        return drivers.pop() if drivers else ""

    def first(self, driver: str) -> Engine:
        """The application's engine, or else one of ours."""
        import sqlalchemy

        if not self._engines:
            if sqlalchemy.__version__.startswith("1.") and driver != "psycopg2":
                raise TdataError("SQLAlchemy 1.4 cannot use psycopg 3; set tdata_driver = psycopg2")
            self._adopt(sqlalchemy.create_engine(f"postgresql+{driver}://"))
        return self._engines[0]

    @contextmanager
    def served_by(self, connect: Callable[..., Any], shared: Guard | None) -> Iterator[None]:
        """`shared` is the connection that `connect` returns, if it is always the same."""
        self._connect, self._shared = connect, shared
        try:
            yield
        finally:
            self._connect = None
            if self._engines:
                self._release()
            self._shared = None

    def _release(self) -> None:
        """No session keeps objects, and no pool a connection, for the next test."""
        from sqlalchemy.exc import DBAPIError
        from sqlalchemy.orm import close_all_sessions

        # A lost connection is for the session to report.
        with suppress(DBAPIError):
            close_all_sessions()
        for engine in self._engines:
            engine.dispose()

    def _adopt(self, engine: Engine) -> None:
        from sqlalchemy import event

        engine.dispose()
        event.listen(engine, "do_connect", self._on_connect)
        event.listen(engine, "connect", _refuse_strangers, insert=True)
        self._tell_users_apart(engine)
        self._echo_isolation_level(engine.dialect)
        self._engines.append(engine)

    def _echo_isolation_level(self, dialect: Any) -> None:
        """The shared connection ignores a level, and SQLAlchemy 2 asserts that its own took."""
        set_level, get_default = dialect.set_isolation_level, dialect.get_default_isolation_level
        asked = ""

        def note(connection: Any, level: str) -> None:
            nonlocal asked
            asked = "" if level == "AUTOCOMMIT" else level
            set_level(connection, level)

        dialect.set_isolation_level = note
        dialect.get_default_isolation_level = lambda connection: asked or get_default(connection)

    def _tell_users_apart(self, engine: Engine) -> None:
        """The driver cannot, as each of the pool's connections is the same one to it."""
        from sqlalchemy import event

        def take(user: Any, statement: str = "") -> None:
            if self._shared:
                self._shared.turns.take(_user(user), statement)

        def follow(conn: Any, statement: str, **_: Any) -> None:
            if self._shared:
                self._shared.turns.follow(_user(conn), statement)

        def drop(dbapi_connection: Any, record: Any) -> None:
            if self._shared and not dbapi_connection.closed:
                self._shared.turns.roll_back(_user(record))

        def replace(method: str, instead: Callable[[Guard, object], None]) -> None:
            usual = getattr(engine.dialect, method)
            setattr(engine.dialect, method, lambda pooled: (
                instead(self._shared, _user(pooled)) if self._shared else usual(pooled)))

        event.listen(engine, "checkout", lambda connection, record, proxy: take(record))
        event.listen(engine, "before_cursor_execute",
                     lambda conn, statement, **_: take(conn, statement), named=True)
        event.listen(engine, "after_cursor_execute", follow, named=True)
        event.listen(engine, "close", drop)
        replace("do_commit", Guard.commit)
        replace("do_rollback", Guard.rollback)
        replace("do_close", lambda shared, user: None)

    def _on_connect(self, dialect: object, record: Any, positional: object,
                    keywords: dict[str, Any]) -> Any:
        __tracebackhide__ = True  # the arguments have the application's own password
        if self._connect is None:
            raise TdataError("to use the database, ask for the test_data or clean_slate fixture")
        record.info["tdata"] = True
        return self._connect(**{key: keywords[key] for key in _KEPT if key in keywords})


def _user(holder: Any) -> object:
    """Stands for one of a pool's connections, by the `info` that all its wrappers share."""
    try:
        info = holder.info
    except NotImplementedError:  # the wrapper of an engine's first connection, as it is set up
        info = None
    return info.setdefault("tdata_user", object()) if isinstance(info, dict) else object()


def _refuse_strangers(connection: Any, record: Any) -> None:
    """A `creator`, or an earlier listener, gets past do_connect and may lead anywhere."""
    if not record.info.pop("tdata", False):
        connection.close()
        raise TdataError("an engine that makes its own connections cannot be in tdata_engines")


def _find(name: str) -> Engine:
    from sqlalchemy.engine import Engine

    try:
        engine = resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise TdataError(f"tdata_engines: cannot import {name}: {error}") from error
    if not isinstance(engine, Engine) or engine.driver not in NAMES:
        raise TdataError(f"tdata_engines: {name} is not a synchronous psycopg or psycopg2 engine")
    return engine
