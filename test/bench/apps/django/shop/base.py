from django.db import models
from django.utils import timezone


class Row(models.Model):
    name = models.CharField(max_length=255, unique=True)
    notes = models.TextField(null=True)
    amount = models.DecimalField(max_digits=12, decimal_places=2)
    active = models.BooleanField(default=True)
    settings = models.JSONField(null=True)
    created_at = models.DateTimeField(default=timezone.now)
    updated_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True


def link(table: str) -> models.ForeignKey:
    return models.ForeignKey(table, models.DO_NOTHING, null=True, related_name="+")


def check(model: type[Row], id: int, rows: int) -> None:
    assert model.objects.count() == rows
    row = model.objects.get(id=id)
    assert row.amount * 4 == id
    row.amount = 0
    row.save(update_fields=["amount"])
    model.objects.create(parent_id=1, name="kept", amount=1)
    model.objects.create(parent_id=1, name="gone", amount=1).delete()
    assert model.objects.count() == rows + 1
