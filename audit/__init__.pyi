from .auditing import AuditedFinding as AuditedFinding
from .auditing import FindingSource as FindingSource
from .auditing import audit as audit
from .link_changes import ScoreChange as ScoreChange
from .link_changes import what_if as what_if
from .suggestions import Suggestion as Suggestion
from .suggestions import suggest as suggest
