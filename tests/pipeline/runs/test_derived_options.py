import json
import pickle
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from anchorrank.flows.jobs import Job
from anchorrank.flows.scheduling.schedules import CODEC, Schedule, list_schedules
from anchorrank.pipeline import RankOptions
from anchorrank.pipeline.runs.options import tensor_may_fall_back

CASES = [
    ({}, "host", "any", True),
    ({"factors": 5}, "host", "any", True),
    ({"level": ("host", "page")}, "host", "any", True),
    ({"level": ("page", "domain")}, "domain", "any", False),
    ({"tensor": "paper"}, "host", "host", False),
    ({"tensor_level": "host"}, "host", "any", False),
    ({"crawled_by": "host"}, "host", "host", True),
]


def settings(options):
    return options.tensor_level, options.crawled_by, tensor_may_fall_back(options)


@pytest.mark.parametrize(("given", "level", "crawled_by", "falls_back"), CASES)
def test_the_tensors_defaults_are_readable_and_survive_copies_and_schedules(
    given, level, crawled_by, falls_back
):
    options = RankOptions(**given)
    schedule = Schedule(name="n", added=datetime.now(UTC), job=Job(rank=options))
    stored = CODEC.validate_json(CODEC.dump_json(schedule, exclude_defaults=True)).job.rank
    pickled = pickle.loads(pickle.dumps(options))
    for each in (options, replace(RankOptions(), **given), pickled, stored):
        assert settings(each) == (level, crawled_by, falls_back)
        assert each == options
        assert hash(each) == hash(options)
    assert CODEC.dump_python(schedule, mode="json")["job"]["rank"]["tensor_level"] == level


def test_a_schedule_that_names_the_tensors_level_and_targets_keeps_them(workspace):
    workspace.create()
    job = {"sources": ["https://a.test/"], "rank": {"tensor_level": "host", "crawled_by": "host"}}
    stored = {"format": 1, "every": "1d", "added": "2020-01-01T00:00:00Z", "job": job}
    (workspace.path / "schedules").mkdir(exist_ok=True)
    (workspace.path / "schedules" / "nightly.json").write_text(json.dumps(stored))
    assert settings(list_schedules(workspace)[0].job.rank) == ("host", "host", False)
