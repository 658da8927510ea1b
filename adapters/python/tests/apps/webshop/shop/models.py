from django.contrib.postgres.fields import HStoreField
from django.db import models


class Customer(models.Model):
    name = models.TextField(unique=True)


class Plan(models.Model):
    limits = HStoreField()


class Order(models.Model):
    customer = models.ForeignKey(Customer, models.CASCADE)
