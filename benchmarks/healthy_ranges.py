"""Write the percentiles of healthy people that the report compares a recording with."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from common import load

import rhythmfeatures as rf
from rhythmfeatures.reports import measures
from rhythmfeatures.reports.rhythm import Span, judged_rhythm


def resting_stretches(record: rf.Recording) -> pd.DataFrame:
    normal = judged_rhythm(rf.annotate(record)).normal
    columns, is_resting = measures.stretch_measures(normal, Span(*record.times[[0, -1]]))
    return pd.DataFrame(columns)[is_resting]


def main() -> None:
    young, old = load("nsrdb"), load("nsr2db")
    people = list(map(resting_stretches, young + old))
    stretches = pd.concat(people)
    weights = np.concatenate([np.full(len(person), 1 / len(person)) for person in people])
    percentiles = {}
    for name, values in stretches.items():
        known = values.notna().to_numpy()
        found = np.percentile(
            values[known], range(1, 100), weights=weights[known], method="inverted_cdf"
        )
        percentiles[name] = [float(f"{value:.4g}") for value in found]
    source = (
        f"{len(stretches):,} such stretches, by day and by night, of {len(people)} healthy "
        f"adults who count equally: {len(young)} from the MIT-BIH Normal Sinus Rhythm Database "
        f"and {len(old)} from the Normal Sinus Rhythm RR Interval Database, both on PhysioNet "
        "(Goldberger et al. 2000) and sampled at 128 Hz."
    )
    target = Path(measures.__file__).with_name("healthy.json")
    target.write_text(json.dumps({"source": source, "percentiles": percentiles}) + "\n")
    print(source)


if __name__ == "__main__":
    main()
