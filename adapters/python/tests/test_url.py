"""The URL that a new project gets, in two libraries that cannot read a socket's."""

import pytest

pytestmark = pytest.mark.long


def test_alembic_and_pydantic_read_it(make_app, tmp_path_factory):
    import psycopg
    from alembic.config import Config
    from pydantic import PostgresDsn, TypeAdapter

    app = make_app("plain")
    # Beside the tests' own servers, where root's may go and where it is stopped.
    home = str(tmp_path_factory.getbasetemp().parent.parent / "embedded")
    app.check("tdata", "init", TEST_DATA_HOME=home)
    url = app.check("tdata", "db", "url", TEST_DATA_HOME=home).strip()

    config = Config()
    config.set_main_option("sqlalchemy.url", url)
    dsn = TypeAdapter(PostgresDsn).validate_python(url)
    for read in config.get_main_option("sqlalchemy.url"), str(dsn):
        with psycopg.connect(read) as connection:
            assert connection.info.dbname == "sandbox"
