revision = ${repr(up_revision)}
down_revision = ${repr(down_revision)}


def upgrade():
    pass
