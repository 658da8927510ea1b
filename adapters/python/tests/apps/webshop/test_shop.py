import http.client

import pytest
from django.db import IntegrityError, ProgrammingError, transaction

from pytest_tdata import layer
from shop.models import Customer, Plan

twice = pytest.mark.parametrize("_", range(2))


def names():
    return list(Customer.objects.order_by("id").values_list("name", flat=True))


@layer
def bob(db):
    return Customer.objects.create(name="bob").id


@twice
def test_requests(test_data, client, _):
    assert client.get("/sign-up/new").json() == {"id": 2}
    assert names() == ["ann", "new"]


@twice
def test_atomic_blocks_nest(test_data, _):
    with transaction.atomic(durable=True):
        Customer.objects.create(name="kept")
    with pytest.raises(IntegrityError), transaction.atomic():
        Customer.objects.create(name="ann")
    assert names() == ["ann", "kept"]
    with pytest.raises(IntegrityError):
        Customer.objects.create(name="ann")


@twice
def test_factories_and_roles(test_data, _):
    assert test_data.make("shop_customer", {"name": "made"}) == [{"id": 2, "name": "made"}]
    assert names() == ["ann", "made"]
    test_data.act_as("pg_monitor")
    with pytest.raises(ProgrammingError, match="permission denied"), transaction.atomic():
        names()


def test_clean_slate(clean_slate):
    assert clean_slate.execute("SELECT count(*) FROM shop_customer") == [(0,)]


@pytest.mark.tdata(bob)
class TestLayer:
    @twice
    def test_beside_pytest_django(self, admin_user, _):
        assert admin_user.id == 1
        Customer.objects.get(id=bob.value).delete()
        assert names() == ["ann"]


@pytest.mark.django_db
def test_the_mark_with_data(test_data):
    assert names() == ["ann"]


@pytest.mark.commits
def test_live_server(test_data, live_server):
    web = http.client.HTTPConnection(live_server.url.partition("//")[2])
    web.request("GET", "/sign-up/live")
    assert web.getresponse().status == 200
    web.close()
    assert names() == ["ann", "live"]


def test_data_is_back(test_data):
    assert names() == ["ann"]


def test_no_fixture_no_database():
    with pytest.raises(RuntimeError, match="Database access not allowed"):
        names()


def test_a_named_row_has_its_fields_types(test_data):
    assert test_data.named(Plan, "free").limits == {"seats": "1"}
