"""The FastAPI app that every HTTP server of Pileon starts from."""

from http import HTTPStatus
from typing import Any
from urllib.parse import quote, unquote

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic_core import to_json
from starlette.convertors import Convertor, register_url_convertor
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

NO_SNIFFING = {"x-content-type-options": "nosniff"}


def make_app(*routers: APIRouter, **options: Any) -> FastAPI:
    """An app that answers every error as `{"error": ...}`. `options` go to `FastAPI`.

    Declare an id in a path as `{site_id:id}`. It may then hold any character, even a slash.
    """
    options = {"openapi_url": None, "redirect_slashes": False, **options}
    app = FastAPI(
        **options,
        exception_handlers={HTTPException: _refusal, RequestValidationError: _invalid_request},
    )
    app.add_middleware(_RouteOnEncodedPath)
    for router in routers:
        app.include_router(router)
    return app


def as_json(body: object, status: int = HTTPStatus.OK, **headers: str) -> Response:
    """Serialise dataclasses and models directly, without FastAPI's validation of the answer."""
    return Response(to_json(body) + b"\n", status, headers | NO_SNIFFING, "application/json")


async def _refusal(_: Request, error: HTTPException) -> Response:
    return as_json({"error": error.detail}, error.status_code, **(error.headers or {}))


async def _invalid_request(_: Request, error: RequestValidationError) -> Response:
    causes = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
    return as_json({"error": "; ".join(causes)}, HTTPStatus.UNPROCESSABLE_ENTITY)


class _RouteOnEncodedPath:
    """Starlette matches the decoded path, in which a slash inside an id would end the id."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope = {**scope, "path": scope["raw_path"].decode("latin-1")}
        await self._app(scope, receive, send)


class _IdConvertor(Convertor[str]):
    regex = "[^/]+"

    def convert(self, value: str) -> str:
        return unquote(value)

    def to_string(self, value: str) -> str:
        return quote(value, safe="")


register_url_convertor("id", _IdConvertor())
