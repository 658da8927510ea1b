from django.db import models


class Customer(models.Model):
    name = models.TextField(unique=True)


class Order(models.Model):
    customer = models.ForeignKey(Customer, models.CASCADE)
