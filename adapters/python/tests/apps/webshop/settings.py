import os

SECRET_KEY = "for tests"
INSTALLED_APPS = ["django.contrib.auth", "django.contrib.contenttypes", "django.contrib.sessions",
                  "django.contrib.sites", "django.contrib.postgres", "shop"]
SITE_ID = 1
TEST_RUNNER = os.environ.get("RUNNER", "pytest_tdata.django.TdataRunner")
TDATA = {os.environ.get("KEY", "isolation"): os.environ.get("ISOLATION", "")}
ROOT_URLCONF = "shop.views"
STATIC_URL = "/static/"
USE_TZ = True
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
DATABASES = {
    "default": {"ENGINE": "django.db.backends.postgresql", "ATOMIC_REQUESTS": True,
                "NAME": os.environ.get("PGDATABASE", "production"),
                "HOST": os.environ.get("PGHOST", "/nonexistent")},
}
if not os.environ.get("ONE_DATABASE"):
    DATABASES["notes"] = {"ENGINE": "django.db.backends.sqlite3", "NAME": "/nonexistent/notes"}
