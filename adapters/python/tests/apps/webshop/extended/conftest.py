import pytest

from shop.models import Customer


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        Customer.objects.create(name="loaded")
