"""The flag `--clean`, which means the same in every command."""

from __future__ import annotations

import argparse

from ..methods.cleaning.ways import WAYS


def add_clean_argument(parser: argparse.ArgumentParser, default: str = "none") -> None:
    """Add `--clean`. `default` says in words what the command does without it."""
    ways = "; ".join(f"{way} {effect}" for way, effect in WAYS.items())
    parser.add_argument(
        "--clean", choices=list(WAYS), help=f"clean the beats first: {ways} (default: {default})"
    )
