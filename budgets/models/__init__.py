from budgets.models.confirmations import Confirmation
from budgets.models.procedures import Procedure, Revision
from budgets.models.runs import Evaluation, Run, RunFile, RunState, Stage, StandardUse
from labcal import features

__all__ = ["Confirmation", "Evaluation", "Procedure", "Revision", "Run", "RunFile", "RunState", "Stage", "StandardUse"]

features.load("models", "budgets")
