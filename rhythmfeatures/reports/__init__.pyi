from .audit_page import write_audit_page as write_audit_page
from .evaluation_page import write_evaluation_page as write_evaluation_page
from .record_page import write_report as write_report
