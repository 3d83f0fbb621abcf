"""Templates: blank forms, with their fields marked."""

import asyncio
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response

from inkmoment.errors import OptionError
from inkmoment.pages.forms.drafting import store_template
from inkmoment.pages.forms.template import TemplateSummary
from inkmoment.processes import run_apart
from inkmoment.service.bodies import save_form
from inkmoment.service.examples import BINARY, file_reply, form_body
from inkmoment.service.problems import documented
from inkmoment.service.state import ForAdmin, ForReader
from inkmoment.storage import check_name, scratch_file

router = APIRouter(tags=["reading"], responses=documented(401))
admin_router = APIRouter(prefix="/admin", tags=["admin"], responses=documented(401, 403, 404, 422))

_FIELDS = {
    "blank": BINARY | {"description": "An image or a one-page PDF of the empty form."},
    "fields": {
        "type": "string",
        "description": "JSON: a list of fields, each with `name`, `kind` and `box`.",
        "examples": ['[{"name": "id", "kind": "digits", "box": [63, 411, 543, 72], "cells": 8}]'],
    },
}


@dataclass
class TemplateList:
    templates: list[str]


@router.get("/templates", summary="List the templates")
def list_templates(worker: ForReader) -> TemplateList:
    """Their names."""
    return TemplateList(worker.templates.names())


@admin_router.put(
    "/templates/{name}",
    summary="Upload or replace a template",
    responses=documented(400, 408, 413, 415, 503, 507),
    openapi_extra=form_body(_FIELDS, "blank", "fields"),
)
async def put_template(name: str, request: Request, worker: ForAdmin) -> TemplateSummary:
    """One that cannot work is refused with the cause, and the old one goes on serving."""
    check_name(name)
    settings = worker.settings
    with scratch_file(settings.data_dir) as path:
        form = await save_form(request, settings, "max_request_bytes", path, "blank", ("fields",))
        if "fields" not in form:
            raise OptionError("The form lacks the field 'fields'.")
        await run_apart("Reading the blank", store_template, path, form["fields"], name, settings)
    return await asyncio.to_thread(show_template, name, worker)


@admin_router.get("/templates/{name}", summary="Show a template")
def show_template(name: str, worker: ForAdmin) -> TemplateSummary:
    """The blank's size, and the fields."""
    return worker.templates.get(name).summary(name)


@admin_router.get(
    "/templates/{name}/blank",
    summary="Download a template's blank",
    response_class=Response,
    responses=file_reply("image/png"),
)
def show_blank(name: str, worker: ForAdmin) -> Response:
    """In grey, and reduced if it was very large."""
    return Response(worker.templates.get(name).png, media_type="image/png")


@admin_router.delete(
    "/templates/{name}", summary="Delete a template", status_code=204, responses=documented(507)
)
def delete_template(name: str, worker: ForAdmin) -> None:
    """Requests that name it get 404 from then on."""
    worker.templates.delete(name)
