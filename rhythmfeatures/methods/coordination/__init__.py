"""Coordination of heartbeat and breathing (Bettermann 2000)."""

from ..._compat.moved import forwarder

__getattr__ = forwarder(__name__)
