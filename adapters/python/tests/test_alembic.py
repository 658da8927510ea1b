"""Two branches that each add an Alembic revision, merged with git in every way there is."""

import pytest

pytestmark = pytest.mark.long

GOODS = "CREATE TABLE goods (name text PRIMARY KEY, price int); INSERT INTO goods VALUES ('tea', 3)"
CENTS = "UPDATE goods SET price = price * 100; ALTER TABLE goods ADD note text"
SLUGS = "ALTER TABLE goods ADD slug text; UPDATE goods SET slug = upper(name)"
MERGED = "jar|500|JAR|\nmug|700|MUG|\ntea|300|TEA|\n"


class Team:
    """main has the revision cents and a jar, and the branch has slugs and a mug."""

    def __init__(self, app):
        self.app = app
        (app.folder / "moves/versions").mkdir()
        self.write("goods", None, GOODS)
        self.sh("git init -qb main && git config user.name t && git config user.email t@t.test")
        app.check("tdata", "init", "-d", app.sandbox)
        self.sh("tdata dump && git add . && git commit -qm start && git branch branch")
        self.work("jar", 5, "cents", CENTS)
        self.sh("git checkout -q branch && tdata load")
        self.work("mug", 7, "slugs", SLUGS)
        self.sh("git tag old-branch && git tag old-main main")

    def work(self, good, price, revision, sql):
        self.ask(f"INSERT INTO goods VALUES ('{good}', {price})")
        self.write(revision, "goods", sql)
        self.sh(f"tdata refresh && git add . && git commit -qm {revision}")

    def start_again(self):
        self.sh("git checkout -qf -B branch old-branch && git checkout -q -B main old-main && "
                "git clean -qfd moves && tdata load -f")
        return self

    def write(self, revision, parent, sql):
        (self.app.folder / f"moves/versions/{revision}.py").write_text(
            f"from alembic import op\n\nrevision: str = {revision!r}\n"
            f"down_revision = (  # not 'nothing'\n    {parent!r}\n)\n\n\n"
            f"def upgrade():\n    op.execute({sql!r})\n")

    def sh(self, command, **variables):
        return self.app.check("sh", "-c", command, **variables)

    def ask(self, query):
        return self.app.check("psql", "-XAtc", query, self.app.sandbox)

    def assert_merged(self, *heads, rows=MERGED):
        assert self.ask("SELECT name, price, slug, note FROM goods ORDER BY 1") == rows
        assert self.ask("SELECT * FROM alembic_version ORDER BY 1").split() == list(heads)
        self.sh("tdata verify")


@pytest.fixture(scope="module")
def diverged(make_app):
    return Team(make_app("revisions"))


@pytest.fixture
def team(diverged):
    return diverged.start_again()


@pytest.fixture
def merged(team):
    team.sh("git merge --no-edit branch")
    return team


@pytest.mark.parametrize("head, parent, sql",
                         [("slugs", "cents", SLUGS), ("cents", "slugs", CENTS)])
def test_heads_put_in_line(merged, head, parent, sql):
    merged.write(head, parent, sql)
    assert f"running revision {parent}" in merged.sh("tdata refresh")
    merged.assert_merged(head)


def test_in_line_with_a_later_revision_and_a_later_edit(merged):
    merged.sh("tdata load")
    merged.ask("UPDATE goods SET note = 'hot' WHERE name = 'tea'")
    merged.write("slugs", "cents", SLUGS)
    merged.write("loud", "slugs", "UPDATE goods SET note = upper(note)")
    merged.sh("tdata refresh")
    merged.assert_merged("loud", rows=MERGED.replace("TEA|", "TEA|HOT"))


def test_in_line_after_a_rebase(team):
    team.sh("git checkout -q branch && tdata load")
    team.ask("UPDATE goods SET price = 8 WHERE name = 'mug'")
    team.sh("tdata dump --commit && git rebase main")
    team.write("slugs", "cents", SLUGS)
    team.sh("tdata refresh")
    team.assert_merged("slugs", rows=MERGED.replace("700", "800"))


def test_in_line_and_accepted_as_it_is(merged):
    merged.write("slugs", "cents", SLUGS)
    merged.sh("tdata refresh --accept-merge")
    merged.assert_merged("slugs", rows="jar|500||\nmug|7|MUG|\ntea|300|TEA|\n")


def test_alembic_merge(merged):
    merged.sh("alembic merge --rev-id joined heads && tdata refresh")
    merged.assert_merged("joined")


def test_two_real_heads_stay_until_they_are_put_in_line(merged):
    merged.sh("sed -i 's/upgrade head/upgrade heads/' tdata.conf && tdata refresh --commit")
    merged.assert_merged("cents", "slugs")
    merged.write("slugs", "cents", SLUGS)
    merged.sh("tdata refresh")
    merged.assert_merged("slugs")


def test_a_command_that_cannot_be_aimed_is_refused(merged):
    merged.write("slugs", "cents", SLUGS)
    merged.sh("echo 'alembic upgrade head' >migrate.sh && "
              "sed -i 's/alembic upgrade head/sh migrate.sh/' tdata.conf")
    done = merged.app.run("tdata", "refresh")
    assert done.returncode == 2
    assert "revision cents was put before one that has run" in done.stdout
    assert "alembic merge" in done.stdout


def test_undumped_work_that_may_have_skipped_one_is_refused(team):
    team.sh("git checkout -q branch^ && tdata load && git checkout -q branch moves && "
            "tdata run --sandbox -- alembic upgrade head && git checkout -q main")
    team.write("slugs", "cents", SLUGS)
    team.write("loud", "slugs", "SELECT")
    done = team.app.run("tdata", "dump", "--merge")
    assert done.returncode == 2 and "passes over one that is put before" in done.stdout
