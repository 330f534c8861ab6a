"""How long a site waits, given the pace of its records."""

from datetime import timedelta

from tierod.site import Site


def three_records(site: Site) -> timedelta:
    return timedelta(seconds=3 * max(site.analysis.every_s, site.analysis.record_s))


def silent_after(site: Site) -> timedelta:
    minutes = site.alerts.silent_after_min
    return three_records(site) if minutes is None else timedelta(minutes=minutes)


def longest_step(site: Site) -> timedelta:
    """Results further apart than this have a gap between them."""
    return max(three_records(site), timedelta(hours=1))
