"""A model to keep: fitted on everyone, described, saved, and applied to new recordings."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sklearn

from .._version import __version__
from ..annotation.cleaning import clean
from ..core.compiled import Floats
from ..core.errors import InputError
from ..data.names import as_recordings, with_identities
from ..data.recording import Recording
from ..data.simulation import simulate
from ..data.spans import Origin
from ..io.discovery import PathLike
from ..methods.cleaning.ways import Way
from ..models.beatwise import Recordings
from ..models.fitting import fitted_by_person
from .comparisons import chosen_estimator
from .familiarity import ranges, warn_of_unlike
from .model_contents import Trusted
from .model_file import read_model, unusable, write_model
from .result import Evaluation
from .splits import classes_of, settled, training_rows
from .stored_tasks import is_ours, restored_task, stored_name
from .tasks import Task

_CHECK_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """A fitted estimator, and what it was trained on. Get one from `train` or `load_model`.

    Attributes
    ----------
    estimator : estimator
        The fitted scikit-learn estimator.
    description : dict
        task (its kind, such as "spans"), classes, stages, clean, the task's settings, the versions
        of the libraries, training (the records' names, counts, and the ranges of sampling rate
        and length), and the scores of the evaluation if `train` was given one.

    Examples
    --------
    >>> from rhythmfeatures import simulate_cohort
    >>> from rhythmfeatures.evaluation import ClassTask
    >>> *known, new = simulate_cohort(7, 500, random_state=0)
    >>> labels = pd.DataFrame({"record": [r.name for r in known], "class": ["well", "AF"] * 3})
    >>> train(ClassTask(labels), known).predict(new)[["record", "class"]].to_numpy().tolist()
    [['simulated_06', 'well']]
    """

    estimator: Any
    description: dict[str, Any]
    _own_task: Task | None = field(default=None, repr=False)

    @property
    def task(self) -> Task:
        """The task, which says how the estimator is applied."""
        return restored_task(self.description) if self._own_task is None else self._own_task

    def predict(
        self,
        recordings: Recordings,
        stages: pd.DataFrame | None = None,
        *,
        spans: pd.DataFrame | None = None,
        covariates: pd.DataFrame | None = None,
        baseline: pd.DataFrame | None = None,
        origin: Origin | None = None,
    ) -> pd.DataFrame:
        """Apply the model, and warn of recordings whose sampling rate or length is unfamiliar.

        Parameters
        ----------
        recordings : Recording or iterable of Recording
            No label is used. They are cleaned as the training recordings were.
        stages : DataFrame, optional
            When each stage took place, if and only if the model was trained on stages.
        spans : DataFrame, optional
            For a model of spans: those to judge. The default is a grid of the training length.
        covariates : DataFrame, optional
            The column record and the model's covariates, unless they stand in `spans`.
        baseline : DataFrame, optional
            Each person's baseline span, if and only if the model was trained with one.
        origin : {"zero", "first_beat"}, optional
            Where the seconds of these sheets count from. The default is as in training.

        Returns
        -------
        DataFrame
            A row a recording (record, subject), a span (record, start, end) or a beat (record,
            beat, time), with its class and `probability_<class>`, or its target. For atrial
            fibrillation it is the first table of `predict_af`. What cannot be judged is left
            empty, with a warning.
        """
        options = {"stages": stages, "spans": spans, "covariates": covariates}
        options |= {"baseline": baseline, "origin": origin}
        given, task = (
            {name: value for name, value in options.items() if value is not None},
            self.task,
        )
        for name in given.keys() - set(task.options()):
            raise InputError(f"This model was not trained on {name}. Leave the {name} out.")
        return task.predict(self.estimator, self._checked(recordings), **given)

    def predict_af(self, recordings: Recordings) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Apply a model of atrial fibrillation (AF), and list the episodes too.

        Parameters
        ----------
        recordings : Recording or iterable of Recording

        Returns
        -------
        summary : DataFrame
            A row a recording: record, subject, af_burden (the share of time in AF) and episodes.
        episodes : DataFrame
            A row an episode, as from `find_episodes`.
        """
        return self.task.predict_episodes(self.estimator, self._checked(recordings))

    def save(self, path: PathLike, *, trusted: Trusted = ()) -> None:
        """Write the model to one file, which `load_model` and `rhythmfeatures predict` open.

        Parameters
        ----------
        path : str or Path
            Any name. The file is written whole or not at all.
        trusted : sequence of classes, functions or their dotted names
            Code in the estimator that is not on this library's list, such as `XGBClassifier` or
            a transformer of your own. `load_model` needs the same.
        """
        write_model(
            Path(path), self.estimator, self.description | {"check": self._check()}, trusted
        )

    def __str__(self) -> str:
        about, training = self.description, self.description["training"]
        answers = ", ".join(about["classes"]) or "a number"
        cleaned = f" It cleans the beats by {way!r}." if (way := about.get("clean")) else ""
        return (
            f"A model of {about.get('title') or self.task.title} ({answers}), trained "
            f"on {len(training['records'])} records of {training['subjects']} subjects with "
            f"rhythmfeatures {about['versions']['rhythmfeatures']}.{cleaned}"
        )

    def _checked(self, recordings: Recordings) -> list[Recording]:
        if not (records := with_identities(as_recordings(recordings))):
            raise InputError("There is nothing to predict. Give at least one recording.")
        records = [clean(record, self.description.get("clean")) for record in records]
        warn_of_unlike(records, self.description["training"])
        return records

    def _check(self) -> dict[str, Any] | None:
        """A simulated series and the answer to it, by which a loaded model checks itself."""
        # Sinus rhythm, ectopy and AF in one series, so that most features play a part.
        rr = simulate(600, af=0.3, ventricular=0.05, random_state=0).recording.rr.round(3)
        try:
            answer = _answer(self.task, self.estimator, rr)
        except Exception:
            if self._own_task is None:
                raise
            return None  # a user's task may need more of a recording than this series has
        if self._own_task is not None:
            self._check_settings(rr, answer)
        return {"rr": rr.tolist(), "probabilities": answer.tolist()}

    def _check_settings(self, rr: Floats, answer: Floats) -> None:
        """Refuse to save a task that would not be the same after loading."""
        kind = type(self.task)
        problem = InputError(
            f"{kind.__name__} predicts otherwise once it is restored. A model file keeps only its "
            "public attributes that JSON can hold. Move the others into the estimator, or give "
            "the task the methods described and restored."
        )
        try:
            again = _answer(
                kind.restored(json.loads(json.dumps(self.description))), self.estimator, rr
            )
        except Exception as error:
            raise problem from error
        if not _change(again, answer) <= _CHECK_TOLERANCE:
            raise problem


def train(
    task: Task,
    recordings: Iterable[Recording],
    *,
    classifier: Any = None,
    estimator: Any = None,
    evaluation: Evaluation | None = None,
    random_state: int = 0,
    clean: Way | None = None,
) -> TrainedModel:
    """Fit on all recordings the estimator that `evaluate` scores with the same arguments.

    Parameters
    ----------
    task : Task
    recordings : iterable of Recording
    classifier, estimator, random_state
        As for `evaluate`.
    evaluation : Evaluation, optional
        Its scores are kept in the model's description.
    clean : {"limits", "normal", "repair"}, optional
        Clean each whole recording first, as the model then does with each new one. The default
        is the way in which all the recordings have been cleaned already, if there is one.

    Returns
    -------
    TrainedModel

    Examples
    --------
    >>> from rhythmfeatures import simulate_cohort
    >>> from rhythmfeatures.evaluation import ClassTask
    >>> cohort = simulate_cohort(4, 500, random_state=0)
    >>> labels = pd.DataFrame({"record": [r.name for r in cohort], "class": ["well", "AF"] * 2})
    >>> train(ClassTask(labels), cohort).description["training"]["records_by_class"]
    {'AF': 2, 'well': 2}
    """
    records, _ = settled(task, recordings, None, clean)
    model = chosen_estimator(task, classifier, estimator, random_state)
    model = fitted_by_person(model, *training_rows(task, records))
    about, ways = task.described(records), {r.cleaning and r.cleaning.way for r in records}
    description = about | {
        "versions": {"rhythmfeatures": __version__, "scikit-learn": sklearn.__version__},
        "task": task.kind,
        "task_class": stored_name(task),
        "title": task.title,
        "classes": classes_of(task, records),
        "clean": ways.pop() if len(ways) == 1 else None,
        "training": {
            "records": [record.name for record in records],
            "subjects": len({record.subject for record in records}),
            **ranges(records),
            **about["training"],
        },
        "scores": evaluation and json.loads(evaluation.scores.to_json(orient="records")),
    }
    return TrainedModel(model, description, None if is_ours(description) else copy(task))


def load_model(path: PathLike, *, trusted: Trusted = ()) -> TrainedModel:
    """Open a model file. Unlike a pickle, it is built only from listed or trusted classes.

    The file holds a simulated series and the model's answer to it. If the installed libraries
    now give another answer, there is a warning.

    Parameters
    ----------
    path : str or Path
        A file from `TrainedModel.save` or `rhythmfeatures train`.
    trusted : sequence of classes, functions or their dotted names
        Code that the file may use besides this library's list: what `save` was given, and a task
        of your own. Loading imports and runs it, so name only code that you know.

    Returns
    -------
    TrainedModel

    Examples
    --------
    >>> from rhythmfeatures import simulate_cohort
    >>> from rhythmfeatures.evaluation import ClassTask
    >>> cohort = simulate_cohort(4, 500, random_state=0)
    >>> labels = pd.DataFrame({"record": [r.name for r in cohort], "class": ["well", "AF"] * 2})
    >>> train(ClassTask(labels), cohort).save("model")
    >>> load_model("model").description["classes"]
    ['AF', 'well']
    """
    trusted = list(trusted) if isinstance(trusted, Iterator) else trusted  # it is read twice
    estimator, description = read_model(Path(path), trusted)
    try:
        task = restored_task(description, trusted)
        model = TrainedModel(estimator, description, None if is_ours(description) else task)
        str(model)  # the description must be whole
        check = description.pop("check")
        answer = check and _answer(task, estimator, np.array(check["rr"]))
        change = _change(answer, check["probabilities"]) if check else 0.0
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except Exception as error:  # an estimator of another version can fail in any way
        raise unusable(Path(path), description, error) from error
    if not change <= _CHECK_TOLERANCE:
        warnings.warn(
            f"{path}: the model's answers for its test series differ by {change:.3f} from "
            f"those at training. Install the versions that wrote it, {description['versions']}, "
            "or train again.",
            stacklevel=2,
        )
    return model


def _answer(task: Task, estimator: Any, rr: Floats) -> Floats:
    """The mean probability of each class, or the mean target, for one series."""
    X = task.sample_inputs(Recording.from_rr(rr, units="s"))
    return np.nan_to_num(pd.concat(task.probabilities(estimator, X)).to_numpy(float)).mean(axis=0)


def _change(answer: Floats, stored: Any) -> float:
    """The greatest difference, which for a target beyond 1 is relative."""
    return float((np.abs(answer - stored) / np.maximum(np.abs(stored), 1)).max())
