"""A suite from before tdata, which counts on what `migrate` leaves and on nothing else."""

import django.test
import pytest
from django.contrib.auth.models import Permission
from django.contrib.contenttypes.models import ContentType
from django.contrib.sites.models import Site
from django.db import connection

from shop.models import Customer, Plan


def assert_migrated():
    permission = Permission.objects.get(codename="add_customer")
    assert permission.content_type == ContentType.objects.get_for_model(Customer)
    assert Site.objects.get_current().name == "example.com"
    assert Plan.objects.get().limits == {"seats": "1"}


@pytest.mark.parametrize("_", range(2))
@pytest.mark.django_db(databases=["default", "notes"])
def test_the_mark(_):
    assert_migrated()
    for alias in ("default", "notes"):
        Customer.objects.using(alias).create(name="new")
        assert Customer.objects.using(alias).count() == 1


def test_the_fixture(db):
    assert_migrated()
    assert not Customer.objects.exists()


def test_an_admin(admin_user):
    assert "shop.add_customer" in admin_user.get_all_permissions()


@pytest.mark.parametrize("_", range(2))
def test_commits(transactional_db, _):
    assert not connection.in_atomic_block
    assert Permission.objects.filter(codename="add_customer").exists()
    Customer.objects.create(name="new")


class Case(django.test.TestCase):
    @classmethod
    def setUpTestData(cls):
        Customer.objects.create(name="own")

    def test_migrated(self):
        assert_migrated()

    def test_own_rows(self):
        assert Customer.objects.get().name == "own"


class TransactionCase(django.test.TransactionTestCase):
    def test_commits(self):
        assert not connection.in_atomic_block
        Customer.objects.create(name="own")
        assert Customer.objects.get().name == "own"
