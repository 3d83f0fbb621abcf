"""Directories of valid postal codes, and lexicons of words."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from inkmoment.fields.code_list import store_list
from inkmoment.fields.directory import DirectorySummary
from inkmoment.pages.forms.dependencies import check_unused
from inkmoment.processes import run_apart
from inkmoment.service.bodies import save_file
from inkmoment.service.examples import raw_body
from inkmoment.service.problems import documented
from inkmoment.service.routes.models import Force
from inkmoment.service.state import ForAdmin, Worker
from inkmoment.storage import check_name, scratch_file
from inkmoment.words.lexicon import LexiconSummary
from inkmoment.words.word_list import store_lexicon
from inkmoment.workbooks import is_workbook

router = APIRouter(prefix="/admin", tags=["admin"], responses=documented(401, 403, 404, 422))

_SMALL_LIST = 2**18  # bytes; a larger one gets a process of its own, and gives its memory back
_UPLOAD_FAULTS = documented(400, 408, 413, 415, 503, 507)
_Column = Annotated[
    str | None, Query(description="The title of the column to use, or its number from 1.")
]
_Model = Annotated[
    str | None, Query(description="Whose letters to check by; by default `persian-text`.")
]


@dataclass
class DirectoryList:
    directories: list[str]


@dataclass
class LexiconList:
    lexicons: list[str]


@router.get("/directories", summary="List the directories")
def list_directories(worker: ForAdmin) -> DirectoryList:
    """Their names."""
    return DirectoryList(worker.directories.names())


@router.put(
    "/directories/{name}",
    summary="Upload or replace a directory",
    responses=_UPLOAD_FAULTS,
    openapi_extra=raw_body("A text file, CSV or .xlsx of codes, with any further columns."),
)
async def put_directory(
    name: str, request: Request, worker: ForAdmin, column: _Column = None
) -> DirectorySummary:
    """The old list serves until the whole new one has been checked and stored."""
    await _upload(request, worker, "max_directory_bytes", store_list, name, column)
    return show_directory(name, worker)


@router.get("/directories/{name}", summary="Show a directory")
def show_directory(name: str, worker: ForAdmin) -> DirectorySummary:
    """How many codes it has, of which lengths, with which further columns."""
    return worker.directories.get(name).summary(name)


@router.delete(
    "/directories/{name}",
    summary="Delete a directory",
    status_code=204,
    responses=documented(409, 507),
)
def delete_directory(name: str, worker: ForAdmin, force: Force = False) -> None:
    """Requests that name it get 404 from then on."""
    if not force and name in worker.directories.names():
        check_unused(worker.templates, "directory", name, "send force=true")
    worker.directories.delete(name)


@router.get("/lexicons", summary="List the lexicons")
def list_lexicons(worker: ForAdmin) -> LexiconList:
    """Their names."""
    return LexiconList(worker.lexicons.names())


@router.put(
    "/lexicons/{name}",
    summary="Upload or replace a lexicon",
    responses=_UPLOAD_FAULTS,
    openapi_extra=raw_body("One entry a line; or a CSV or .xlsx, with any further columns."),
)
async def put_lexicon(
    name: str, request: Request, worker: ForAdmin, column: _Column = None, model: _Model = None
) -> LexiconSummary:
    """The old list serves until the whole new one has been checked and stored."""
    await _upload(request, worker, "max_lexicon_bytes", store_lexicon, name, column, model)
    return show_lexicon(name, worker)


@router.get("/lexicons/{name}", summary="Show a lexicon")
def show_lexicon(name: str, worker: ForAdmin) -> LexiconSummary:
    """How many entries it has, which of them cannot be read, and its further columns."""
    return worker.lexicons.get(name).summary(name)


@router.delete(
    "/lexicons/{name}", summary="Delete a lexicon", status_code=204, responses=documented(409, 507)
)
def delete_lexicon(name: str, worker: ForAdmin, force: Force = False) -> None:
    """Requests that name it get 404 from then on."""
    if not force and name in worker.lexicons.names():
        check_unused(worker.templates, "lexicon", name, "send force=true")
    worker.lexicons.delete(name)


async def _upload(
    request: Request, worker: Worker, limit: str, store: Callable[..., None], name: str, *more: Any
) -> None:
    check_name(name)
    with scratch_file(worker.settings.data_dir) as path:
        await save_file(request, worker.settings, limit, path)
        if path.stat().st_size < _SMALL_LIST and not is_workbook(path.read_bytes()):
            await asyncio.to_thread(store, path, name, worker.settings, *more)
        else:
            await run_apart("Reading the list", store, path, name, worker.settings, *more)
