from .jobs import Job as Job
from .one_off import rank_topics as rank_topics
from .one_off import run as run
from .scheduling.schedules import Schedule as Schedule
from .scheduling.schedules import add_schedule as add_schedule
from .scheduling.schedules import list_schedules as list_schedules
from .scheduling.schedules import remove_schedule as remove_schedule
from .service import serving as serving
