"""The operator that runs inside SNAP. Installed plugins import it from here, so this path stays."""

from .filter import FilterOperator

__all__ = ["FilterOperator"]
