"""The planning page's requests."""

from fastapi import APIRouter

from gpuaco.service.core import Service


def router_for(service: Service) -> APIRouter:
    return APIRouter()
