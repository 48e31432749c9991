"""A listing of all that a program can rely on: names, arguments, columns and flags."""

import dataclasses
import inspect
import pkgutil
from importlib import import_module

MODULES = ("", ".audit", ".augmentation", ".datasets", ".evaluation", ".extraction", ".methods")
MODULES += (".pipelines", ".plot", ".reports")


def public_names(module):
    """`__all__`, or else what the module itself defines."""
    if hasattr(module, "__all__"):
        return sorted(module.__all__)
    return sorted(
        name
        for name, value in vars(module).items()
        if not name.startswith("_")
        and (name.isupper() or getattr(value, "__module__", None) == module.__name__)
    )


def arguments(function):
    """Each argument's name, kind and default."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(kind):
    """The attributes and methods that this library gives a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("rhythmfeatures")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in names if not name.startswith("_"))


def arguments_of(path):
    """The arguments of a dotted name, listed or superseded; None if it takes none."""
    owner, _, name = path.rpartition(".")
    holder = pkgutil.resolve_name(owner)
    if dataclasses.is_dataclass(holder) and name in holder.__dataclass_fields__:
        return None
    value = getattr(holder, name)
    is_error = inspect.isclass(value) and issubclass(value, Exception)
    return arguments(value) if callable(value) and not is_error else None


def names_and_arguments():
    """For each public dotted name: its arguments, or None if it takes none."""
    found = {}
    for suffix in MODULES:
        module = import_module(f"rhythmfeatures{suffix}")
        for name in public_names(module):
            value, path = getattr(module, name), f"rhythmfeatures{suffix}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            found[path] = arguments(value) if callable(value) and not is_error else None
            for member in members(value) if inspect.isclass(value) else ():
                method = getattr(value, member, None)
                is_method = inspect.isroutine(method) and callable(method)
                found[f"{path}.{member}"] = arguments(method) if is_method else None
    return found


def flags():
    """For each command: its flags and positional arguments, with their choices."""
    from rhythmfeatures.cli.main import build_parser

    commands = next(a for a in build_parser()._actions if isinstance(a.choices, dict)).choices
    return {
        name: {
            flag: sorted(action.choices or ())
            for action in command._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, command in commands.items()
    }


def columns():
    """The column names of each transformer and of each table."""
    import rhythmfeatures as rf

    transformers = (
        rf.RhythmFeatures(),
        rf.DerlerClassStats(predominant=True),
        rf.CoordinationRatios(max_pulse=12),
        rf.BinaryEntropies(slopes=True),
        rf.ACDTranscriber(),
        rf.BrodyFitter(berry_robnik=True, rigidity=10),
        rf.TimeDomainHRV(),
        rf.Irregularity(),
        rf.SurrogateTester(rf.BinaryEntropies()).fit([[0.8, 0.9]]),
        rf.Symbolizer(),
        rf.ArtefactMarker(),
        rf.CommonResolution(),
        *(rf.HRV(), rf.AnnotationFeatures(), rf.BeatFeatures(), rf.WindowSummary()),
        *(rf.DistributionHRV(), rf.FrequencyHRV(), rf.PoincareHRV(), rf.FragmentationHRV()),
        *(rf.FractalHRV(extended=True), rf.EntropyHRV(extended=True), rf.SymbolicHRV()),
        *(rf.CapacityHRV(), rf.Detrender(), rf.NormalIntervals()),
    )
    records = rf.simulate_cohort(4, 200, random_state=0)
    windows, beats = rf.make_windows(records, beats=60), rf.make_beats(records)
    scored = rf.evaluation.evaluate(
        rf.evaluation.AFTask(), records, folds=2, ablation=False, n_resamples=2
    )
    annotated = rf.annotate(records[1])
    tables = {
        "Annotation.beats": annotated.beats,
        "Annotation.intervals": annotated.intervals,
        "Annotation.episodes": annotated.episodes,
        "Windows.meta": windows.meta,
        "Beats.X": beats.X,
        "Beats.meta": beats.meta,
        "class_table": rf.class_table(),
        "pattern_label_table": rf.pattern_label_table(records[0], (1, 1, 1)),
        "find_episodes": rf.find_episodes(windows, [1.0] * len(windows)),
        "find_label_errors": rf.find_label_errors(records[0]),
        "Evaluation.scores": scored.scores,
        "Evaluation.records": scored.records,
        "Evaluation.predictions": scored.predictions(),
    }
    found = {type(t).__name__: t.get_feature_names_out().tolist() for t in transformers}
    found |= {name: table.columns.tolist() for name, table in tables.items()}
    found["Annotation.summary"] = list(annotated.summary)
    found["recording_classifier parameters"] = sorted(
        name
        for name in rf.pipelines.recording_classifier().get_params()
        if name.startswith(("features__", "resolution__"))
    )
    for name in ("af_classifier", "angina_classifier", "beat_classifier", "recording_classifier"):
        found[name] = list(getattr(rf.pipelines, name)().named_steps)
    return found
