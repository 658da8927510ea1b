from django.http import JsonResponse
from django.urls import path

from .models import Customer


def sign_up(request, name):
    return JsonResponse({"id": Customer.objects.create(name=name).id})


urlpatterns = [path("sign-up/<name>", sign_up)]
