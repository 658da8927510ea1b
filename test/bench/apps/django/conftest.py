"""Gives each test the rows, in the way that WAY names."""

import os
from typing import Any

import pytest
from django.core.management import call_command

if os.environ["WAY"] == "tdata":
    @pytest.fixture(autouse=True)
    def rows(test_data: object) -> None:
        pass

elif os.environ["WAY"] == "flush":
    @pytest.fixture(autouse=True)
    def rows(transactional_db: None) -> None:
        call_command("loaddata", "rows.json", verbosity=0)

else:
    @pytest.fixture(scope="session")
    def django_db_setup(django_db_setup: None, django_db_blocker: Any) -> None:
        """Under --reuse-db the last run's rows are there."""
        from shop.models import T1

        with django_db_blocker.unblock():
            if not T1.objects.exists():
                call_command("loaddata", "rows.json", verbosity=0)

    @pytest.fixture(autouse=True)
    def rows(db: None) -> None:
        pass
