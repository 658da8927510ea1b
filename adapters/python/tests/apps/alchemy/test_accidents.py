import pytest
from sqlalchemy import text

import shop


@pytest.mark.parametrize("accident", ["COMMIT", "ROLLBACK", "SELECT"])
def test_after(test_data, accident):
    assert shop.sign_up("new") == 3
    shop.current.execute(text(accident))
