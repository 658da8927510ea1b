from shop.models import Customer


def test_data_is_as_dumped(test_data, db):
    assert Customer.objects.get().name == "ann"


def test_djangos_has_the_row(db):
    assert Customer.objects.get().name == "loaded"
