"""What a model file may hold without being trusted by name.

A class is listed only if building it and predicting with it touch no file. The vectorisers of
text, which open the paths that they are given, are left out for that reason.
"""

from __future__ import annotations

import pkgutil
from importlib import import_module

from sklearn.base import BaseEstimator

from ..core.columns import Column

#: By the public module that offers them.
_SCIKIT_LEARN = {
    "calibration": "CalibratedClassifierCV",
    "cluster": "Birch BisectingKMeans FeatureAgglomeration KMeans MiniBatchKMeans",
    "compose": "ColumnTransformer TransformedTargetRegressor",
    "covariance": "EmpiricalCovariance GraphicalLasso LedoitWolf MinCovDet OAS ShrunkCovariance",
    "cross_decomposition": "CCA PLSCanonical PLSRegression PLSSVD",
    "decomposition": """DictionaryLearning FactorAnalysis FastICA IncrementalPCA KernelPCA
        LatentDirichletAllocation MiniBatchDictionaryLearning MiniBatchNMF MiniBatchSparsePCA NMF
        PCA SparseCoder SparsePCA TruncatedSVD""",
    "discriminant_analysis": "LinearDiscriminantAnalysis QuadraticDiscriminantAnalysis",
    "dummy": "DummyClassifier DummyRegressor",
    "ensemble": """AdaBoostClassifier AdaBoostRegressor BaggingClassifier BaggingRegressor
        ExtraTreesClassifier ExtraTreesRegressor GradientBoostingClassifier
        GradientBoostingRegressor HistGradientBoostingClassifier HistGradientBoostingRegressor
        RandomForestClassifier RandomForestRegressor RandomTreesEmbedding StackingClassifier
        StackingRegressor VotingClassifier VotingRegressor""",
    "feature_selection": """GenericUnivariateSelect RFE RFECV SelectFdr SelectFpr SelectFromModel
        SelectFwe SelectKBest SelectPercentile SequentialFeatureSelector VarianceThreshold""",
    "frozen": "FrozenEstimator",
    "gaussian_process": "GaussianProcessClassifier GaussianProcessRegressor",
    "impute": "KNNImputer MissingIndicator SimpleImputer",
    "isotonic": "IsotonicRegression",
    "kernel_approximation": """AdditiveChi2Sampler Nystroem PolynomialCountSketch RBFSampler
        SkewedChi2Sampler""",
    "kernel_ridge": "KernelRidge",
    "linear_model": """ARDRegression BayesianRidge ElasticNet ElasticNetCV GammaRegressor
        HuberRegressor Lars LarsCV Lasso LassoCV LassoLars LassoLarsCV LassoLarsIC LinearRegression
        LogisticRegression LogisticRegressionCV PassiveAggressiveClassifier Perceptron
        PoissonRegressor QuantileRegressor RANSACRegressor Ridge RidgeCV RidgeClassifier
        RidgeClassifierCV SGDClassifier SGDRegressor TheilSenRegressor TweedieRegressor""",
    "manifold": "Isomap LocallyLinearEmbedding",
    "mixture": "BayesianGaussianMixture GaussianMixture",
    "model_selection": """FixedThresholdClassifier GridSearchCV GroupKFold GroupShuffleSplit KFold
        LeaveOneGroupOut RandomizedSearchCV StratifiedGroupKFold StratifiedKFold
        TunedThresholdClassifierCV""",
    "multiclass": "OneVsOneClassifier OneVsRestClassifier",
    "naive_bayes": "BernoulliNB CategoricalNB ComplementNB GaussianNB MultinomialNB",
    "neighbors": """KNeighborsClassifier KNeighborsRegressor KNeighborsTransformer NearestCentroid
        NearestNeighbors NeighborhoodComponentsAnalysis RadiusNeighborsClassifier
        RadiusNeighborsRegressor RadiusNeighborsTransformer""",
    "neural_network": "BernoulliRBM MLPClassifier MLPRegressor",
    "pipeline": "FeatureUnion Pipeline",
    "preprocessing": """Binarizer FunctionTransformer KBinsDiscretizer KernelCenterer
        LabelBinarizer LabelEncoder MaxAbsScaler MinMaxScaler Normalizer OneHotEncoder
        OrdinalEncoder PolynomialFeatures PowerTransformer QuantileTransformer RobustScaler
        SplineTransformer StandardScaler TargetEncoder""",
    "random_projection": "GaussianRandomProjection SparseRandomProjection",
    "semi_supervised": "LabelPropagation LabelSpreading SelfTrainingClassifier",
    "svm": "LinearSVC LinearSVR NuSVC NuSVR SVC SVR",
    "tree": "DecisionTreeClassifier DecisionTreeRegressor ExtraTreeClassifier ExtraTreeRegressor",
}
TREE = "sklearn.tree._tree.Tree"
BOOSTED_TREE = "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor"
#: What those estimators keep once they are fitted, and plain values.
_PARTS = {
    TREE,
    BOOSTED_TREE,
    "builtins.range",
    "collections.OrderedDict",
    "numpy.dtype",
    "sklearn.calibration._CalibratedClassifier",
    "sklearn.calibration._SigmoidCalibration",
    "sklearn.compose._column_transformer._RemainderColsList",
    "sklearn.ensemble._hist_gradient_boosting.binning._BinMapper",
    "sklearn.metrics._scorer._PassthroughScorer",
    "sklearn.metrics._scorer._Scorer",
    "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.neural_network._stochastic_optimizers.SGDOptimizer",
    "sklearn.utils._bunch.Bunch",
}
#: The modules of losses and their links, which are formulas without any state but numbers.
_LOSSES = (
    "sklearn._loss._loss",
    "sklearn._loss.link",
    "sklearn._loss.loss",
    "sklearn.linear_model._sgd_fast",
)


def is_listed(name: str) -> bool:
    """Whether a dotted name is listed. Only this package and scikit-learn are imported to tell."""
    module, _, member = name.rpartition(".")
    package, _, room = module.partition(".")
    if name in _PARTS or (module in _LOSSES and member[:1].isupper()):
        return True
    if package == "rhythmfeatures":
        return _is_our_estimator(module, member)
    room = room.partition(".")[0]
    # A search keeps the function of its score.
    is_metric = room == "metrics" and member.endswith(("_score", "_error", "_loss"))
    if package != "sklearn" or not (is_metric or member in _SCIKIT_LEARN.get(room, "").split()):
        return False
    public = getattr(import_module(f"sklearn.{room}"), member, None)
    return getattr(public, "__module__", None) == module


def _is_our_estimator(module: str, member: str) -> bool:
    """None of them has a parameter that names a path. Former module paths resolve too."""
    try:
        kind = None if "__" in module else pkgutil.resolve_name(f"{module}:{member}")
    except (ImportError, AttributeError, ValueError):
        return False
    is_ours = isinstance(kind, type) and kind.__module__.startswith("rhythmfeatures.")
    return is_ours and issubclass(kind, BaseEstimator | Column)  # type: ignore[arg-type]
