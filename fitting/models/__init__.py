from fitting.models.assessments import Assessment
from fitting.models.runs import FieldJob, Fit, Run, RunDataset, RunStatus, RunTable

__all__ = ["Assessment", "FieldJob", "Fit", "Run", "RunDataset", "RunStatus", "RunTable"]
