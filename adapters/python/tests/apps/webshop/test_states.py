"""Nothing that Django remembers of one state, or one database, reaches the next."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.contrib.contenttypes.models import ContentType
from django.contrib.sites.models import Site
from django.db import connection, connections

from pytest_tdata import CLEAN_SLATE, TEST_DATA, TdataError
from pytest_tdata.django import data_changed
from shop.models import Customer, Plan

DATA = pytest.param("shop", marks=pytest.mark.tdata(TEST_DATA))
CLEAN = pytest.param(None, marks=pytest.mark.tdata(CLEAN_SLATE))
remembered = {}
data_changed.connect(lambda **_: remembered.clear(), weak=False)
thread = ThreadPoolExecutor(1)


def database_name():
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_database()")
        return cursor.fetchone()[0]


@pytest.mark.django_db
@pytest.mark.parametrize("site", ["example.com", DATA, CLEAN, CLEAN, DATA, "example.com"])
def test_caches(site):
    assert ContentType.objects.get_for_model(Customer) == ContentType.objects.get(model="customer")
    assert remembered.setdefault("site", site) == site
    assert thread.submit(database_name).result() == database_name()
    if site:
        assert Plan.objects.get().limits == {"seats": "1"}
        assert Site.objects.get_current().name == site
    else:
        with pytest.raises(Site.DoesNotExist):
            Site.objects.get_current()


def test_data_that_is_asked_for_too_late(db, request):
    with pytest.raises(TdataError, match="has begun on Django's own database"):
        request.getfixturevalue("test_data")


def test_the_other_database(test_data):
    assert "nonexistent" not in connections["notes"].settings_dict["NAME"]
    assert not Customer.objects.using("notes").exists()
