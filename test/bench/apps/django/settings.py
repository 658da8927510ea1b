SECRET_KEY = "for the benchmark"
INSTALLED_APPS = ["shop"]
USE_TZ = True
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# The server is in the PG* variables.
DATABASES = {"default": {"ENGINE": "django.db.backends.postgresql", "NAME": "django"}}
