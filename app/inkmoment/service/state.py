"""What one worker holds, and the dependencies by which routes reach it."""

import asyncio
from typing import Annotated

from fastapi import Depends, Request

from inkmoment.fields.directory import Directories
from inkmoment.imaging.page import Limits
from inkmoment.jobs.queue import Jobs
from inkmoment.model.file import AnyModel
from inkmoment.model.store import Store
from inkmoment.pages.forms.reader import Stock
from inkmoment.pages.forms.template import Templates
from inkmoment.reading.catalog import Catalog
from inkmoment.reading.options import Options
from inkmoment.reading.recognizer import Recognizer, of_characters
from inkmoment.reading.versions import Version
from inkmoment.review.queue import ReviewQueue
from inkmoment.service.access import check_admin, check_reader
from inkmoment.service.capacity import Capacity
from inkmoment.service.gathering import Gatherer
from inkmoment.service.metrics import Metrics
from inkmoment.settings import Settings
from inkmoment.words.lexicon import Lexicons


class Worker:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.limits = Limits.of(settings)
        self.store = Store(settings.data_dir)
        self.catalog = Catalog(self.store)
        self.jobs = Jobs(settings.data_dir)
        self.directories = Directories(settings.data_dir)
        self.lexicons = Lexicons(settings.data_dir)
        self.templates = Templates(settings.data_dir)
        self.stock = Stock(self.templates, self.catalog, self.directories, self.lexicons)
        self.review = ReviewQueue(settings, self.stock)
        self.capacity = Capacity(settings)
        self.gatherer = Gatherer()
        self.metrics = Metrics()

    async def version(self, wanted: str) -> Version[AnyModel]:
        return self.catalog.at_hand(wanted) or await asyncio.to_thread(self.catalog.get, wanted)

    async def recognizer(self, wanted: str | None) -> Recognizer:
        wanted = self.settings.default_model if wanted is None else wanted
        return of_characters(await self.version(wanted))


def worker_of(request: Request) -> Worker:
    worker: Worker = request.app.state.worker
    return worker


def reading_worker(request: Request) -> Worker:
    check_reader(request, worker_of(request).settings)
    return worker_of(request)


async def _for_anyone(request: Request) -> Worker:
    return worker_of(request)


async def _for_reader(request: Request) -> Worker:
    return reading_worker(request)


async def _for_admin(request: Request) -> Worker:
    check_admin(request, worker_of(request).settings)
    declared = {parameter.name for parameter in request.scope["route"].dependant.query_params}
    Options.parse(
        {name: value for name, value in request.query_params.items() if name not in declared}
    )
    return worker_of(request)


ForAnyone = Annotated[Worker, Depends(_for_anyone)]
ForReader = Annotated[Worker, Depends(_for_reader)]
ForAdmin = Annotated[Worker, Depends(_for_admin)]
