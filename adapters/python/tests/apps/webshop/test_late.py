import pytest

from shop.models import Customer, Plan


@pytest.mark.django_db
def test_django_has_made_no_database(test_data):
    assert test_data.execute("SELECT datname FROM pg_database "
                             "WHERE datname = 'django_' || current_database()") == []


def test_until_it_is_asked_to(request):
    request.getfixturevalue("db")
    assert (Plan.objects.count(), Customer.objects.count()) == (1, 0)
