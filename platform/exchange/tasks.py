"""Where the worker looks for this app's tasks."""

from exchange.services.work import batch_task

__all__ = ["batch_task"]
