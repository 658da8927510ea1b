import pytest


@pytest.fixture(scope="module")
def app(make_app):
    return make_app("alchemy").fill()


def test_savepoints(app):
    output = app.pytest()
    assert "26 passed, 2 warnings in" in output, output
    assert "a test committed" in output and "a test rolled back" in output


@pytest.mark.long
def test_psycopg2(app):
    app.passes(23, "test_shop.py", "test_turns.py", DIALECT="postgresql+psycopg2")


def test_commits(app):
    app.passes(15, "-mnot shared", under=["--isolation=commit"])


def test_a_session_with_no_engine_named(app):
    app.passes(1, "-kanother_session", "-otdata_engines=", "-otdata_driver=psycopg2",
               under=["--isolation=commit"])


def test_an_engine_with_a_creator_is_refused(app):
    output = app.pytest("-kanother_session", "-otdata_engines=shop:custom")
    assert "an engine that makes its own connections cannot be in tdata_engines" in output
    assert "1 failed" in output
