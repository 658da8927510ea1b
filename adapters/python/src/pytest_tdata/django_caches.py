"""What Django remembers of a database's rows and types, which is wrong for any other state."""

from __future__ import annotations

import sys
from typing import Any

from django.apps import apps
from django.dispatch import Signal

#: Sent whenever the rows behind the default database are exchanged for others.
data_changed = Signal()

Rows = list[dict[Any, Any]]


def exchange(rows: Rows) -> Rows:
    """Fills the caches with `rows`, as an earlier call returned them, and returns what they held.

    They are put back, and not just emptied, for tests that count their queries.
    """
    held = []
    for number, cache in enumerate(_row_caches()):
        held.append(dict(cache))
        cache.clear()
        cache.update(rows[number] if number < len(rows) else {})
    _forget_types()
    return held


def _row_caches() -> Rows:
    """By what is imported, as INSTALLED_APPS may be overridden."""
    content_types = sys.modules.get("django.contrib.contenttypes.models")
    sites = sys.modules.get("django.contrib.sites.models")
    caches: Rows = [sites.SITE_CACHE if sites else {}]
    if content_types:
        # A proxy of ContentType may have a manager, and so a cache, of its own.
        managers = [manager for models in apps.all_models.values() for model in models.values()
                    if issubclass(model, content_types.ContentType)
                    for manager in model._meta.managers]
        caches += {id(manager._cache): manager._cache for manager in managers
                   if isinstance(manager, content_types.ContentTypeManager)}.values()
    return caches


def _forget_types() -> None:
    """An extension's types have other numbers in each database."""
    postgres = sys.modules.get("django.contrib.postgres.signals")
    if postgres:
        postgres.get_hstore_oids.cache_clear()
        postgres.get_citext_oids.cache_clear()
    postgis = sys.modules.get("django.contrib.gis.db.backends.postgis.base")
    if postgis:
        for infos in getattr(postgis.DatabaseWrapper, "_type_infos", {}).values():
            infos.clear()
