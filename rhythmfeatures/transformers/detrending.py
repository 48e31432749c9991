"""`Detrender`."""

from __future__ import annotations

from ..core.batch import Batch
from ..methods.hrv.detrending import PAUSE, detrend_batch
from ..methods.hrv.resampling import RATE
from ..methods.intervals import Units
from .base import SeriesTransformer


class Detrender(SeriesTransformer):
    """Remove the slow trend from each series, and keep its mean. The output is in seconds.

    This is the smoothness-priors method as Kubios carries it out; `rhythmfeatures.methods.detrend`
    lists the stages. Missing intervals stay missing, and each series keeps the times of its beats
    for the spectrum. After this step SDNN and the power below 0.04 Hz no longer describe the
    original series.

    Parameters
    ----------
    smoothing : float
        The parameter lambda. A greater one removes less. At 4 Hz, 500 halves the amplitude of a
        wave of 0.028 Hz, and that frequency falls with the square root of `smoothing`.
    rate : float
        The rate in Hz at which the intervals are resampled. It must be well above the heart rate.
    pause : float or None
        An interval this many times the median of the 31 nearest is a pause. It keeps its value and
        does not bend the trend, which would spoil its neighbours. None treats all intervals alike.
    use_times : bool
        Whether to go by the true times of the beats, where a series knows them. If not, a gap
        counts as one interval, as it does in a bare array.
    units : {"auto", "s", "ms"}
        The unit of X.

    References
    ----------
    Tarvainen, Ranta-aho and Karjalainen (2002). IEEE Trans Biomed Eng 49, 172-175.

    Examples
    --------
    >>> Detrender().transform([[800, 810, 820, 830, 840]])[0].round(3)
    array([0.82, 0.82, 0.82, 0.82, 0.82])
    """

    _output_name = "rr"

    def __init__(
        self,
        *,
        smoothing: float = 500,
        rate: float = RATE,
        pause: float | None = PAUSE,
        use_times: bool = True,
        units: Units = "auto",
    ) -> None:
        self.smoothing = smoothing
        self.rate = rate
        self.pause = pause
        self.use_times = use_times
        self.units = units

    def _compute(self, batch: Batch) -> Batch:
        return detrend_batch(batch, self.smoothing, self.rate, self.pause)
