"""The rows that tdata.conf names. A lookup that fails leaves the transaction usable."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, Sequence

from .errors import TdataError

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

_GONE = "P0002"


def _checked(answer: Sequence[Any], gone: type[Exception]) -> tuple[str, str]:
    """Of what tdata.named_row() says, the row's type and its text."""
    row_type, cells, code, problem = answer
    if code:
        raise (gone if code == _GONE else TdataError)(problem)
    return row_type, cells


def _query(cursor: Any, table: str, name: str, gone: type[Exception]) -> tuple[str, list[str]]:
    """A query for the row, and its parameters."""
    cursor.execute("SELECT * FROM tdata.named_row(%s, %s)", [table, name])
    row_type, cells = _checked(cursor.fetchone(), gone)
    return f"SELECT * FROM CAST(%s::text AS {row_type.replace('%', '%%')})", [cells]


def row(connection: Any, table: str, name: str) -> dict[str, Any]:
    with connection.cursor() as cursor:
        cursor.execute(*_query(cursor, table, name, LookupError))
        return dict(zip((column[0] for column in cursor.description), cursor.fetchone()))


def is_django_model(source: Any) -> bool:
    models = sys.modules.get("django.db.models")
    return bool(models and isinstance(source, type) and issubclass(source, models.Model))


def django_instance(connection: Any, model: Any, name: str) -> Any:
    """No manager's filter applies."""
    table = connection.ops.quote_name(model._meta.db_table)
    with connection.cursor() as cursor:
        query = _query(cursor, table, name, model.DoesNotExist)
    [instance] = model._base_manager.raw(*query, using=connection.alias)
    inherited = instance.get_deferred_fields()  # from a parent's table
    if inherited:
        instance.refresh_from_db(fields=inherited)
    return instance


def mapped_instance(session: Session, model: Any, name: str) -> Any:
    """By its key, so it is the object that the session may have already."""
    from sqlalchemy import inspect, text
    from sqlalchemy.exc import NoResultFound

    mapper = inspect(model, raiseerr=False)
    if not getattr(mapper, "is_mapper", False):
        raise TdataError(f"named() takes a table's name or a model, not {model!r}")
    keys = mapper.primary_key
    connection: Any = session.connection(bind_arguments={"mapper": mapper})
    table = keys[0].table
    spelled = ".".join('"' + part.replace('"', '""') + '"'
                       for part in (table.schema, table.name) if part)
    answer = connection.execute(text("SELECT * FROM tdata.named_row(:table, :name)"),
                                {"table": spelled, "name": name}).one()
    row_type, cells = _checked(answer, NoResultFound)
    query = text("SELECT * FROM CAST(CAST(:cells AS text) AS " + row_type.replace(":", "\\:") + ")")
    values = connection.execute(query.columns(**{key.name: key.type for key in keys}),
                                {"cells": cells}).mappings().one()
    instance = session.get(model, tuple(values[key.name] for key in keys))
    if instance is None:
        raise NoResultFound(f'the row named "{name}" is not a {model.__name__} in this session')
    return instance
