"""Each test that runs fails, after a change."""

from unittest import skip

from django.test import TestCase

from pytest_tdata.django import TdataMixin
from shop.models import Customer


class Failing(TdataMixin, TestCase):
    def test_fails(self):
        self.assertIsNone(Customer.objects.create(name="failure").id)

    def test_fails_in_a_subtest(self):
        with self.subTest():
            Customer.objects.create(name="subtest").no_such_method()

    def test_fails_its_transaction(self):
        Customer.objects.create(name="ann")


@skip("so it has no test_data")
class Skipped(TdataMixin, TestCase):
    test_fails = Failing.test_fails


def test_fails(test_data):
    assert not Customer.objects.create(name="function")
