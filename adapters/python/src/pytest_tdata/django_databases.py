"""Two databases behind Django's `default`: its own test database, and for a while tdata's."""

from __future__ import annotations

from contextlib import contextmanager
from typing import Any, Iterator
from weakref import WeakSet

from django.db import connections
from django.db.backends.signals import connection_created
from django.db.backends.utils import truncate_name

from . import django_caches
from .errors import TdataError
from .target import Target

_SETTINGS = {"NAME": "dbname", "USER": "user", "PASSWORD": "password", "HOST": "host",
             "PORT": "port"}
# Options that would lead elsewhere, or keep a connection open that we have closed.
_DROPPED_OPTIONS = {"service", "passfile", "hostaddr", "pool", "database", *_SETTINGS.values()}
# PostgreSQL's limit, less room for the number of a clone.
_LONGEST_NAME = 58

_connected: WeakSet[Any] = WeakSet()
connection_created.connect(lambda connection, **_: _connected.add(connection), weak=False)


def default_aliases() -> list[str]:
    """`default`, its mirrors, and the aliases that name the same database."""
    signature = connections["default"].creation.test_db_signature()
    return [alias for alias in connections
            if connections[alias].settings_dict["TEST"].get("MIRROR") == "default"
            or connections[alias].creation.test_db_signature() == signature]


def place_beside(target: Target) -> None:
    """Has Django make its test database on tdata's server, as the settings may name production."""
    name = truncate_name(f"django_{target.parameters['dbname']}", _LONGEST_NAME)
    for alias in default_aliases():
        wrapper = connections[alias]
        wrapper.close()
        wrapper.settings_dict.update(_address(wrapper, target))
        wrapper.settings_dict["TEST"]["NAME"] = name


def _address(wrapper: Any, target: Target) -> dict[str, Any]:
    if wrapper.vendor != "postgresql":
        raise TdataError(f"DATABASES[{wrapper.alias!r}] must use PostgreSQL for tdata")
    parameters = dict(target.parameters)
    address = {name: parameters.pop(key, "") for name, key in _SETTINGS.items()}
    kept = {key: value for key, value in wrapper.settings_dict["OPTIONS"].items()
            if key not in _DROPPED_OPTIONS and not key.startswith("ssl")}
    return {**address, "OPTIONS": {**kept, **parameters}}


class Switch:
    """Each database has its own connection, so tdata's transaction outlasts Django's tests."""

    def __init__(self, target: Target) -> None:
        self._parked: dict[str, tuple[Any, dict[str, Any]]] = {}
        for alias in default_aliases():
            own = connections[alias]
            address = _address(own, target)
            self._parked[alias] = type(own)({**own.settings_dict, **address}, alias), address
        #: The connection to tdata's database.
        self.wrapper = self._parked["default"][0]
        self._cached: django_caches.Rows = []

    @contextmanager
    def to_tdata(self) -> Iterator[None]:
        if connections["default"] is self.wrapper:
            yield
            return
        # The state may be another than last time.
        self._cached = []
        self._exchange()
        try:
            django_caches.data_changed.send(sender=None)
            yield
        finally:
            self._exchange()
            django_caches.data_changed.send(sender=None)

    def _exchange(self) -> None:
        for alias, (wrapper, address) in self._parked.items():
            # In place, as other threads make their connections from these.
            settings = connections.settings[alias]
            self._parked[alias] = connections[alias], {key: settings[key] for key in address}
            settings.update(address)
            connections[alias] = wrapper
            # override_settings() tells only the connections that are in place.
            for name in ("timezone", "timezone_name"):
                vars(wrapper).pop(name, None)
        self._close_other_threads()
        self._cached = django_caches.exchange(self._cached)

    def _close_other_threads(self) -> None:
        """A thread that outlives a test would stay on the database that it first met."""
        for wrapper in list(_connected):
            alias = wrapper.alias
            if (alias in self._parked and not wrapper.in_atomic_block
                    and wrapper not in (connections[alias], self._parked[alias][0])):
                _connected.discard(wrapper)
                wrapper.inc_thread_sharing()
                try:
                    wrapper.close()
                finally:
                    wrapper.dec_thread_sharing()
