import os

import psycopg2
from alembic import context
from sqlalchemy import create_engine

engine = create_engine("postgresql+psycopg2://",
                       creator=lambda: psycopg2.connect(os.environ["DATABASE_URL"]))
with engine.begin() as connection:
    context.configure(connection=connection)
    context.run_migrations()
