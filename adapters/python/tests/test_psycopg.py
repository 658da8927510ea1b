import re

import pytest

SUITES = "test_shop.py", "test_rows.py"
SHOP = 42
SHOWN = r'-+ tdata -+\nThe test changed 1 row:\n  \+ users: id = 3, name = "(\w+)"'


@pytest.mark.parametrize("driver, isolation", [
    ("psycopg", "savepoint"), pytest.param("psycopg2", "savepoint", marks=pytest.mark.long),
    ("psycopg2", "commit")])
def test_alone(plain, driver, isolation):
    plain.passes(SHOP, *SUITES, f"-otdata_driver={driver}",
                 f"-otdata_settings=isolation={isolation}", EXPECT=isolation, DRIVER=driver)


def test_preloaded(plain):
    plain.passes(SHOP, *SUITES, under=["--preload"], EXPECT="savepoint")


@pytest.mark.parametrize("prepared, asked", [("savepoint", "commit"), ("commit", "savepoint")])
def test_the_option_beats_tdata_run(plain, prepared, asked):
    plain.passes(7, "test_shop.py", "-knot any_order", f"-otdata_isolation={asked}",
                 under=[f"--isolation={prepared}"], EXPECT=asked)


def test_only(plain):
    plain.passes(1, "test_only.py", "-otdata_only=users", EXPECT="savepoint")
    plain.passes(1, "test_only.py", "-otdata_only=users", under=["--isolation=commit"],
                 EXPECT="commit")
    plain.passes(1, "test_only.py", under=["--only=users"], EXPECT="savepoint")


def test_committed_data_that_is_out_of_date_is_loaded_again(plain):
    plain.passes(2, "test_settings.py", "-otdata_settings=truncate_these_test_data_tables = orders",
                 under=["--isolation=commit"])


@pytest.mark.parametrize("driver, how, warnings", [
    ("psycopg", [], {"COMMIT": "a test committed the", "ROLLBACK": "a test rolled back",
                     "kill": "the connection was lost"}),
    ("psycopg2", ["--preload"], {"COMMIT": "a test committed or rolled back",
                                 "kill": "the connection was lost"}),
    ("psycopg2", ["--isolation=commit"], {"broken_layer": "the connection was lost"})])
def test_recovery(plain, driver, how, warnings):
    output = plain.pytest("test_failing.py", "test_accidents.py", f"-otdata_driver={driver}",
                          under=how)
    assert re.search(r"^3 failed, 5 passed, 1 xfailed, \d warnings?, 1 error in", output,
                     re.M), output
    assert re.findall(SHOWN, output) == ["failing"], output
    assert "LookupError: the layer failed" in output
    for case, warning in warnings.items():
        assert re.search(rf"\[{case}\]\n(test_.*\n)*.*TdataWarning: {warning}", output), output


@pytest.mark.long
def test_changes_are_shown_from_workers_unless_turned_off(plain):
    assert re.findall(SHOWN, plain.pytest("test_failing.py", "-n2")) == ["failing"]
    output = plain.pytest("test_failing.py", TEST_DATA_SHOW_CHANGES="false")
    assert "3 failed" in output and "- tdata -" not in output, output
