from .applying import apply_fixes as apply_fixes
from .detector import LabelErrorDetector as LabelErrorDetector
from .finding import find_label_errors as find_label_errors
from .kinds import KINDS as KINDS
from .truth import true_errors as true_errors
from .wfdb_output import write_suspect_annotations as write_suspect_annotations
