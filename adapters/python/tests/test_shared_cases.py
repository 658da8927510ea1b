import re

import pytest

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def app(make_app):
    return make_app("cases").fill("marks.sql")


@pytest.mark.parametrize("link", ["psycopg", "psycopg2", "django"])
@pytest.mark.parametrize("how", [[], ["--preload"], ["--isolation=commit"]])
def test_every_case_is_met(app, link, how):
    output = app.pytest(under=how, LINK=link, PREPARED=" ".join(how))
    assert re.search(r"^\d+ passed in ", output, re.M), output
