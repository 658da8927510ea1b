def test_only_orders_are_emptied(clean_slate):
    assert clean_slate.isolation == "commit"
    assert clean_slate.execute("SELECT (SELECT count(*) FROM users), count(*) FROM orders") == [
        (2, 0)]


def test_needs_no_database(request):
    assert "test_data" not in request.fixturenames
