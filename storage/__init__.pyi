from .snapshot.snapshot import OtherUrl as OtherUrl
from .snapshot.snapshot import Snapshot as Snapshot
from .snapshot.summary import SnapshotSummary as SnapshotSummary
from .workspace import Workspace as Workspace
