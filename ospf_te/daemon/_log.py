"""Structured logs: one JSON object a line, on standard error."""

import json
import logging
import warnings
from datetime import UTC, datetime

_logger = logging.getLogger("ospf_te")


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    _logger.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_: alert("warning", message=str(message))


def note(event: str, **fields: object) -> None:
    _logger.info(event, extra={"fields": fields})


def alert(event: str, **fields: object) -> None:
    _logger.warning(event, extra={"fields": fields})


def crash(event: str) -> None:
    _logger.exception(event)
