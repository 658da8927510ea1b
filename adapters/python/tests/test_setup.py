from importlib.resources import files

import pytest

from pytest_tdata import TdataError, program

PASSWORD = "p@ss/w0rd%"


def test_the_wheel_is_typed():
    assert (files("pytest_tdata") / "py.typed").is_file()


def test_workers_under_tdata_run(plain):
    plain.passes(4, "test_workers.py", "-n2", "--dist=each", under=["--isolation=commit"],
                 EXPECT="commit")


def test_workers_alone_follow_the_config_and_not_the_last_run(plain):
    plain.check("tdata", "load", "--test", "--isolation=commit")
    plain.passes(2, "test_workers.py", "-n2", "--dist=each", "-kits_own", EXPECT="savepoint")


def test_export(plain):
    plain.passes(1, "test_workers.py", "-kimport", "-otdata_export=true")


def test_missing_program_fails_only_the_tests_that_need_it(plain):
    output = plain.pytest("test_settings.py", TEST_DATA_PROGRAM="/nonexistent/tdata")
    assert "cannot run /nonexistent/tdata: No such file or directory. Install tdata 0.2.0" in output
    assert "1 passed, 1 error" in output


def test_old_program(monkeypatch, tmp_path):
    monkeypatch.setattr(program, "VERSION", "10.0.0")
    with pytest.raises(TdataError, match=r"tdata \S+ is too old for this adapter. Install"):
        program.Program(tmp_path, "", []).prepare()


def test_another_program(monkeypatch, tmp_path):
    monkeypatch.setenv("TEST_DATA_PROGRAM", "psql")
    with pytest.raises(TdataError, match="psql is not the tdata program"):
        program.Program(tmp_path, "", []).prepare("--no-such-option")


def test_the_sandbox_is_refused(plain):
    output = plain.pytest("test_settings.py", TEST_DATA_TEST_URL=plain.sandbox)
    assert "tdata db failed" in output and "sandbox" in output
    assert "1 passed, 1 error" in output


def test_an_owner_with_a_password(plain, make_app, superuser):
    plain.check("psql", "-Xc", f"CREATE ROLE pw_user LOGIN CREATEDB PASSWORD '{PASSWORD}'",
                superuser)
    app = make_app("plain", login=f"user=pw_user password={PASSWORD}").fill()
    # A URL that was set by hand is not prepared yet.
    app.passes(4, "test_shop.py", "-kTestLayer or behave", TEST_DATA_TEST_URL=f"{app.sandbox}_mine")
    output = app.pytest("test_accidents.py", "-otdata_isolation=commit")
    assert "5 passed" in output and "w0rd" not in output
