"""Logs as one JSON object a line. They never hold an image, a file name, a reading or a secret."""

import logging
import sys
import time
from typing import Any

import orjson


def line(level: str, message: str, **fields: Any) -> str:
    stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    return orjson.dumps({"time": stamp, "level": level, "message": message, **fields}).decode()


def log_request(**fields: Any) -> None:
    # Straight to the stream: a `logging` record costs a good part of what reading a glyph does.
    sys.stderr.write(line("info", "request", **fields) + "\n")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = {"request_id": record.request_id} if hasattr(record, "request_id") else {}
        message = super().format(record).encode(errors="replace").decode()
        return line(record.levelname.lower(), message, **fields)


def configuration(level: str) -> dict[str, Any]:
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": JsonFormatter}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
        "root": {"handlers": ["stderr"], "level": "WARNING"},
        "loggers": {name: {"level": level.upper()} for name in ("inkmoment", "uvicorn")},
    }
