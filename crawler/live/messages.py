"""What the user is told about a finished crawl: why it got few pages, and what it left out."""

import logging
from collections.abc import Mapping

from ...errors import CrawlError
from ..options import CrawlOptions
from .recording.report import CrawlReport
from .url_records import ERRORS, Outcome

logger = logging.getLogger(__name__)

Statistics = Mapping[str, int]

_ADVICE_WITHOUT_A_PAGE = {
    Outcome.EXCLUDED: "Change --exclude, which also applies to the seeds.",
    Outcome.ROBOTS_DISALLOWED: (
        "Start from a page that robots.txt allows. If the site is yours, allow the user agent "
        "anchorrank there."
    ),
    Outcome.NOT_HTML: "Start from an HTML page, such as the site's home page.",
    Outcome.HTTP_ERROR: "Check that the seeds open in a browser.",
    Outcome.PRIVATE_ADDRESS: "Give --allow-private if you trust the site.",
    Outcome.MAX_RESPONSE_BYTES: "Raise --max-response-bytes.",
    Outcome.MAX_DELAY: "Raise --max-delay.",
}
_LINKS_OF_A_SINGLE_PAGE = {
    Outcome.ROBOTS_DISALLOWED: "are forbidden by robots.txt",
    Outcome.EXCLUDED: "are ruled out by --include or --exclude",
    Outcome.OUT_OF_SCOPE: "lead out of the scope, which --scope can widen",
    Outcome.NOT_HTML: "lead to files that are not HTML",
}
_COOKIE_ADVICE = "The site may need cookies, so try it without --no-cookies."


def no_page_error(statistics: Statistics, report: CrawlReport, options: CrawlOptions) -> CrawlError:
    found = {outcome: statistics[outcome] for outcome in Outcome if statistics.get(outcome)}
    outcomes = ", ".join(f"{outcome} {count}" for outcome, count in found.items())
    problem = f"the crawl got no page at all ({outcomes or 'nothing was requested'})."
    advice = "Check the seeds, the network and any proxy."
    if report.diagnoses:
        problem, advice = f"{problem} {report.diagnoses[0].problem}", report.diagnoses[0].advice
    elif _may_need_cookies(statistics, options):
        advice = _COOKIE_ADVICE
    elif ends := [outcome for outcome in found if outcome is not Outcome.REDIRECT]:
        advice = _ADVICE_WITHOUT_A_PAGE.get(max(ends, key=found.__getitem__), advice)
    return CrawlError(problem, f"{advice} Earlier results are unchanged.")


def report_unused_options(options: CrawlOptions) -> None:
    if options.host_concurrency > 1 and options.delay and not options.spider:
        logger.warning("--host-concurrency has no effect without --delay 0.")


def report_results(statistics: Statistics, report: CrawlReport, options: CrawlOptions) -> None:
    if not options.spider:
        if statistics[Outcome.PAGE] == 1 and not report.diagnoses:
            _explain_single_page(statistics, options)
        is_complete = not statistics.get(Outcome.MAX_PAGES)
        if options.sitemaps and is_complete and not statistics.get(Outcome.SITEMAP):
            logger.info("No sitemap was found. If there is one, give its URL as a seed.")
    if count := statistics.get(Outcome.SOFT_404):
        logger.info(
            "URLs that count as dead, because they returned their site's error page with status "
            "200: %d. Use --follow-traps to keep them as pages.",
            count,
        )
    _warn_of_limits(statistics, options)
    for message in report.messages:
        logger.warning("%s", message)


def _may_need_cookies(statistics: Statistics, options: CrawlOptions) -> bool:
    redirects = statistics.get(Outcome.REDIRECT) or statistics.get(Outcome.MAX_REDIRECTS)
    return bool(redirects) and not options.cookies


def _explain_single_page(statistics: Statistics, options: CrawlOptions) -> None:
    if statistics.get(Outcome.MAX_PAGES) or statistics.get(Outcome.MAX_DEPTH):
        return
    commonest = max(_LINKS_OF_A_SINGLE_PAGE, key=lambda outcome: statistics.get(outcome, 0))
    if statistics.get(commonest):
        cause = f"Its links {_LINKS_OF_A_SINGLE_PAGE[commonest]}."
    elif _may_need_cookies(statistics, options):
        cause = _COOKIE_ADVICE
    elif any(map(statistics.get, ERRORS)):
        cause = "The other URLs gave errors."
    elif any(key.startswith("over-") for key in statistics):
        cause = "`anchorrank status` shows the limits that left out the others."
    else:
        cause = "It has no link to another page, or its links are marked nofollow."
    logger.info("The crawl got only one page. %s", cause)


def _warn_of_limits(statistics: Statistics, options: CrawlOptions) -> None:
    if left := statistics.get(Outcome.MAX_PAGES):
        message = "--max-pages %d cut the crawl short; known URLs left unfetched: %d."
        logger.warning(message, options.max_pages, left)
    # These two leave out a large part of a site. The other limits drop only an occasional URL.
    for limit in (Outcome.MAX_PAGES_PER_HOST, Outcome.MAX_QUERY_VARIANTS):
        if left := statistics.get(limit):
            logger.warning("URLs left out by --%s: %d.", limit.removeprefix("over-"), left)
