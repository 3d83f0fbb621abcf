"""Models: their cards for anyone, and their versions for an admin."""

import asyncio
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from inkmoment.model.store import SUFFIX
from inkmoment.pages.forms.dependencies import check_unused
from inkmoment.reading.cards import ModelCard, ModelList, card_of, list_of
from inkmoment.service.bodies import save_file
from inkmoment.service.examples import BINARY, BYTES, raw_body
from inkmoment.service.problems import documented
from inkmoment.service.state import ForAdmin, ForReader, Worker
from inkmoment.storage import check_name, scratch_file

router = APIRouter(tags=["models"], responses=documented(401))
admin_router = APIRouter(
    prefix="/admin/models/{name}/versions",
    tags=["admin"],
    responses=documented(401, 403, 404, 422, 507),
)

Force = Annotated[bool, Query(description="Delete it even if a template names it.")]


@dataclass
class VersionState:
    name: str
    version: str
    active: bool


@router.get("/models", summary="List the models")
def list_models(worker: ForReader) -> ModelList:
    """Each at the version that is in service."""
    return list_of(worker.catalog, worker.settings.default_model)


@router.get(
    "/models/{name}", summary="Show a model's card and versions", responses=documented(404, 422)
)
def show_model(name: str, worker: ForReader) -> ModelCard:
    """`name@version` shows another version than the active one."""
    return card_of(name, worker.catalog)


@admin_router.post("/{version}/activate", summary="Switch to a version, or roll back")
def activate_version(name: str, version: str, worker: ForAdmin) -> VersionState:
    """Every worker that shares the data folder follows within a second."""
    worker.store.activate(name, version)
    worker.catalog.refresh()
    return VersionState(name, version, active=True)


@admin_router.get(
    "/{version}",
    summary="Download a model file",
    response_class=Response,
    responses={
        200: {"description": "The safetensors file.", "content": {BYTES: {"schema": BINARY}}}
    },
)
def download_version(name: str, version: str, worker: ForAdmin) -> Response:
    """The file can be imported under any name, here or elsewhere."""
    data = worker.store.read(name, version)
    headers = {"Content-Disposition": f'attachment; filename="{name}-{version}{SUFFIX}"'}
    return Response(data, headers=headers, media_type=BYTES)


@admin_router.delete(
    "/{version}", summary="Delete a version", status_code=204, responses=documented(409)
)
def delete_version(name: str, version: str, worker: ForAdmin, force: Force = False) -> None:
    """Neither the active version nor a bundled one can be deleted."""
    worker.store.check_deletable(name, version)
    if not force:
        check_unused(worker.templates, "model", f"{name}@{version}", "send force=true")
    worker.store.delete(name, version)
    worker.catalog.refresh()


@admin_router.post(
    "",
    summary="Import a model file",
    status_code=201,
    responses=documented(400, 408, 413, 415),
    openapi_extra=raw_body("The model file, as the raw body or in the form field `file`."),
)
async def import_version(
    name: str,
    request: Request,
    worker: ForAdmin,
    activate: Annotated[
        bool | None, Query(description="By default, only if the name has no active version.")
    ] = None,
) -> VersionState:
    """The file is checked in full, and becomes the name's next version."""
    check_name(name)
    with scratch_file(worker.settings.data_dir) as path:
        await save_file(request, worker.settings, "max_model_bytes", path)
        return await asyncio.to_thread(_import, worker, name, path, activate)


def _import(worker: Worker, name: str, path: Path, activate: bool | None) -> VersionState:
    version = worker.store.add(name, path.read_bytes())
    if activate is None:
        activate = worker.store.active(name) is None
    if activate:
        return activate_version(name, version, worker)
    return VersionState(name, version, active=False)
