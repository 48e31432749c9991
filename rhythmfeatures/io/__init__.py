"""Readers, the `Recording` they return, and writers of feature tables."""
