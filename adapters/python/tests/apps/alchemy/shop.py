import os

import psycopg2
from sqlalchemy import Column, Integer, Text, create_engine
from sqlalchemy.orm import declarative_base, scoped_session, sessionmaker
from sqlalchemy.pool import NullPool

URL = os.environ["DATABASE_URL"].replace("postgresql", os.environ.get("DIALECT", "postgresql"), 1)
engine = create_engine(URL, pool_pre_ping=True, isolation_level="REPEATABLE READ")
unpooled = create_engine(URL, poolclass=NullPool)
custom = create_engine("postgresql+psycopg2://",
                       creator=lambda: psycopg2.connect(os.environ["DATABASE_URL"]))
Session = sessionmaker(engine)
current = scoped_session(Session)


class User(declarative_base()):
    __tablename__ = "users"
    id = Column(Integer, primary_key=True)
    name = Column(Text)


def sign_up(name):
    with Session() as session:
        user = User(name=name)
        session.add(user)
        session.commit()
        return user.id


def names():
    with Session() as session:
        return [user.name for user in session.query(User).order_by(User.id)]
