"""The Scrapy add-on that records any spider's crawl into a workspace."""

import logging
import shutil
from datetime import UTC, datetime
from typing import Self

from scrapy import Request, signals
from scrapy.crawler import Crawler
from scrapy.exceptions import NotConfigured
from scrapy.http import Response
from scrapy.settings import Settings
from scrapy.utils.conf import build_component_list
from scrapy.utils.misc import load_object

from ....errors import WorkspaceError
from ....storage.io.atomic import publish
from ....storage.workspace import Workspace
from ...options import CrawlOptions
from ..downloader.cookies import use_bundled_suffix_list
from ..recording.manifests import UNFINISHED
from ..spec import ShardSpec, new_crawl_name
from ..spider.settings import RECORDS_ITSELF
from ..url_records import Outcome, fingerprint
from .session import RecordingSession

logger = logging.getLogger(__name__)

POSITION = 650
"""Responses pass this position before Scrapy's redirect middleware, at 600, consumes them."""

_REQUESTED_AT = "_anchorrank_requested_at"


class Recorder:
    """A Scrapy add-on that records a spider's responses, for anchorrank to rank.

    Add it to a project's ``settings.py``, or to a spider's ``custom_settings``::

        ADDONS = {"anchorrank.crawler.Recorder": 100}
        ANCHORRANK_WORKSPACE = "anchorrank-data"

    Each crawl then leaves a folder of WARC files in the workspace's ``recordings`` folder. The
    spider's requests, items, pipelines and feeds are not affected. To leave one request out of
    the recording, set ``dont_record`` in its ``meta``.
    """

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> Self:
        """Scrapy would also accept this class as an extension or middleware, which does nothing."""
        if cls not in map(load_object, build_component_list(crawler.settings["ADDONS"])):
            raise NotConfigured("it is an add-on, so it records only if it is listed in ADDONS.")
        return cls()

    def update_settings(self, settings: Settings) -> None:
        if not settings.getbool(RECORDS_ITSELF):
            use_bundled_suffix_list()
            settings.setdefault_in_component_priority_dict(
                "DOWNLOADER_MIDDLEWARES", WorkspaceRecordingMiddleware, POSITION
            )


class RecordingMiddleware:
    """A downloader middleware that hands each response to a session, and changes nothing."""

    def __init__(self, session: RecordingSession) -> None:
        self.session = session

    def process_request(self, request: Request) -> None:
        request.meta[_REQUESTED_AT] = datetime.now(UTC)
        self.session.add_request(request)

    def process_response(self, request: Request, response: Response) -> Response:
        # A spider may export its meta, or copy it to the next request.
        requested_at = request.meta.pop(_REQUESTED_AT, None) or datetime.now(UTC)
        self.session.add_response(request, response, requested_at)
        return response

    def process_exception(self, request: Request, exception: Exception) -> None:
        request.meta.pop(_REQUESTED_AT, None)
        self.session.add_error(request, exception)


class WorkspaceRecordingMiddleware(RecordingMiddleware):
    """Publishes its recording when the spider closes.

    It takes no lock on the workspace, so spiders can run beside each other and beside a ranking.
    """

    def __init__(self, workspace: Workspace, spider_name: str) -> None:
        try:
            workspace.create()
        except WorkspaceError as error:
            raise WorkspaceError(
                error.problem, "Set ANCHORRANK_WORKSPACE to a folder that you can write to."
            ) from None
        name = new_crawl_name()
        self._workspace = workspace
        self._plan = f"{fingerprint(f'spider {spider_name}'):016x}"
        self._spec = ShardSpec(name, workspace.path / UNFINISHED / name, CrawlOptions())
        self._spec.draft.mkdir(parents=True)
        super().__init__(RecordingSession(self._spec))

    @classmethod
    def from_crawler(cls, crawler: Crawler) -> "WorkspaceRecordingMiddleware":
        if crawler.spider is None:
            raise NotConfigured
        middleware = cls(Workspace(crawler.settings["ANCHORRANK_WORKSPACE"]), crawler.spider.name)
        crawler.signals.connect(middleware._publish, signals.spider_closed)
        return middleware

    def _publish(self) -> None:
        spec = self._spec
        try:
            statistics, report = self.session.finish(self._plan)
            for message in report.messages:
                logger.warning("%s", message)
            if pages := statistics[Outcome.PAGE]:
                publish(spec.draft, folder := self._workspace.recordings / spec.name)
                logger.info("Recorded %d pages in %s.", pages, folder)
            else:
                logger.warning("The spider fetched no HTML page, so no recording is kept.")
        finally:
            shutil.rmtree(spec.folder, ignore_errors=True)
