from django.contrib.postgres.fields import HStoreField
from django.contrib.postgres.operations import HStoreExtension
from django.db import migrations, models


def add_plan(apps, editor):
    if editor.connection.vendor == "postgresql":
        apps.get_model("shop", "Plan").objects.create(limits={"seats": "1"})


class Migration(migrations.Migration):
    operations = [
        migrations.CreateModel("Customer", [
            ("id", models.AutoField(primary_key=True)),
            ("name", models.TextField(unique=True))]),
        migrations.CreateModel("Order", [
            ("id", models.AutoField(primary_key=True)),
            ("customer", models.ForeignKey("shop.Customer", models.CASCADE))]),
        HStoreExtension(),
        migrations.CreateModel("Plan", [
            ("id", models.AutoField(primary_key=True)),
            ("limits", HStoreField())]),
        migrations.RunPython(add_plan),
    ]
