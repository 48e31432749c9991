from .description import read_features as read_features
from .run import extract as extract
from .run import repeat_extraction as repeat_extraction
from .writing import Extraction as Extraction
