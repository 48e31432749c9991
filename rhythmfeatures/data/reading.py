"""The account of how a file was understood."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


class Choice(NamedTuple):
    """One decision of a reader, and the option of `read` that overrides it, if there is one."""

    topic: str
    value: str
    option: str = ""


#: What a reader notes if the beats were found in a pulse wave, as a watch or ring finds them.
PULSE_SENSOR = Choice("sensor", "pulse wave")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file was understood. Print it, or look a choice up, as in `reading["unit"]`.

    Attributes
    ----------
    format : str
        The name of the file's format.
    choices : tuple of Choice
        Each has a `topic`, such as "column", "unit" or "clock", the `value` that was taken, in
        words, and the `option` of `read` that overrides it ("" if none does).
    left_out : tuple of str
        The columns, rows and signals of the file that are not in the recording.
    warnings : tuple of str
        The doubts that were raised while the file was read.

    Examples
    --------
    >>> reading = Reading(format="text table", choices=(Choice("unit", "ms", "units"),))
    >>> reading["unit"]
    'ms'
    >>> print(reading)
    format  text table
    unit    ms  [units=]
    """

    format: str = ""
    choices: tuple[Choice, ...] = ()
    left_out: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def is_from_pulse_sensor(self) -> bool:
        """Whether the file shows that its beats were found in a pulse wave, and not in an ECG."""
        return PULSE_SENSOR in self.choices

    def __getitem__(self, topic: str) -> str:
        return {choice.topic: choice.value for choice in self.choices}[topic]

    def __contains__(self, topic: object) -> bool:
        return any(choice.topic == topic for choice in self.choices)

    def __str__(self) -> str:
        return self.describe()

    def describe(self, *, as_flags: bool = False) -> str:
        """Write a line for each choice, with the option that overrides it in brackets.

        Parameters
        ----------
        as_flags : bool
            Spell the options as the command line does.

        Returns
        -------
        str

        Examples
        --------
        >>> reading = Reading(format="FIT", choices=(Choice("clock", "stamps", "time_column"),))
        >>> print(reading.describe(as_flags=True))
        format  FIT
        clock   stamps  [--time-column]
        """
        rows = [
            Choice("format", self.format),
            *self.choices,
            *(Choice("left out", text) for text in self.left_out),
            *(Choice("warning", text) for text in self.warnings),
        ]
        width = max(len(row.topic) for row in rows)
        lines = []
        for topic, value, option in rows:
            spelt = f"--{option.replace('_', '-')}" if as_flags else f"{option}="
            lines.append(f"{topic:{width}}  {value}" + f"  [{spelt}]" * bool(option))
        return "\n".join(lines)
