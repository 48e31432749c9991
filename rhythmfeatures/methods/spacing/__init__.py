"""The distribution of the spacings between beats (Martinis 2003)."""

from ..._compat.moved import forwarder

__getattr__ = forwarder(__name__)
