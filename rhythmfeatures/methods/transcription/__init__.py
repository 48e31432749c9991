"""Intervals written as musical rhythm (Romero-García 2022)."""

from ..._compat.moved import forwarder

__getattr__ = forwarder(__name__)
