import pytest
from django.db import connection

from shop.models import Customer, Order


@pytest.mark.parametrize("accident", ["COMMIT", "close", "orphan", "SELECT"])
def test_after(test_data, accident):
    assert Customer.objects.create(name="new").id == Customer.objects.count() == 2
    if accident == "close":
        connection.close()
    elif accident == "orphan":
        Order.objects.create(customer_id=99)
    else:
        test_data.execute(accident)


@pytest.mark.django_db(transaction=True)
def test_that_commits(test_data):
    assert not connection.in_atomic_block
