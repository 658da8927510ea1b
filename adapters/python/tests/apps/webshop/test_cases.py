"""Django's test classes on the test data, under either runner."""

import urllib.request

import pytest
from django.contrib.sites.models import Site
from django.db import connection, models
from django.test import LiveServerTestCase, TestCase, TransactionTestCase, tag

from pytest_tdata import CLEAN_SLATE, TdataError, layer
from pytest_tdata.django import TdataMixin
from shop.models import Customer


class Nobody(models.Manager):
    def get_queryset(self):
        return super().get_queryset().none()


class Hidden(Customer):
    objects = Nobody()

    class Meta:
        app_label = "shop"
        proxy = True


def names():
    return list(Customer.objects.order_by("id").values_list("name", flat=True))


@layer
def bob(db):
    Customer.objects.create(name="bob")


class OnData(TdataMixin, TestCase):
    @classmethod
    def setUpTestData(cls):
        cls.test_data.make("shop_customer", {"name": "own"})

    def test_first(self):
        assert self.client.get("/sign-up/new").json() == {"id": 3}
        assert names() == ["ann", "own", "new"]
        site = Site.objects.get_current()
        assert site.name == "shop"
        site.name = "changed"

    test_second = test_first

    def test_named_and_changes(self):
        ann = self.test_data.named(Customer, "ann")
        ann.name = "anne"
        assert self.test_data.changes() == []
        ann.save()
        assert [change.after for change in self.test_data.changes()] == [{"id": 1, "name": "anne"}]
        assert self.test_data.named(Hidden, "ann").name == "anne"
        ann.delete()
        with self.assertRaises(Customer.DoesNotExist):
            self.test_data.named(Customer, "ann")
        assert names() == ["own"]


class OnLayer(TdataMixin, TestCase):
    tdata_state = bob

    def test_has_it(self):
        assert names() == ["ann", "bob"]


class OnCleanSlate(TdataMixin, TestCase):
    tdata_state = CLEAN_SLATE
    databases = {"default", "notes"}

    def test_first(self):
        for alias in self.databases:
            Customer.objects.using(alias).create(name="new")
            assert Customer.objects.using(alias).count() == 1

    test_second = test_first


class Misuse(TestCase):
    def test_the_mixin_goes_first(self):
        with pytest.raises(TdataError, match="Late must list TdataMixin before"):
            type("Late", (TestCase, TdataMixin), {})


@tag("commits")
@pytest.mark.commits
class Commits(TdataMixin, TransactionTestCase):
    databases = {"default", "notes"}

    def test_first(self):
        assert not connection.in_atomic_block
        assert Customer.objects.create(name="new").id == 2
        Customer.objects.using("notes").create(name="new")
        assert names() == ["ann", "new"]

    test_second = test_first


@tag("commits")
@pytest.mark.commits
class Live(TdataMixin, LiveServerTestCase):
    def test_first(self):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        opener.open(f"{self.live_server_url}/sign-up/live").close()
        assert names() == ["ann", "live"]

    test_second = test_first
