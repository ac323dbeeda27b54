"""Forecasts are made in the background, so that recording an answer never waits for the season to be planned again."""

import threading
from pathlib import Path

from stochprobe.campaign import Campaign, CampaignState
from stochprobe.effort import Progress
from stochprobe.web.job import Job

_KEPT = 8
"""Campaigns whose latest forecast stays in memory."""


_jobs: dict[Path, tuple[object, Job[CampaignState]]] = {}
_lock = threading.Lock()


def forecasting(campaign: Campaign, now: CampaignState) -> Job[CampaignState]:
    """The job for the campaign as it stands. One for an earlier state is stopped."""

    def work(progress: Progress) -> CampaignState:
        ahead = Campaign(campaign.path, progress=progress).state()
        _ = ahead.status, ahead.forecast, ahead.waiting and ahead.offer_chances  # which are kept once they are made
        return ahead

    file = campaign.path.stat()  # another campaign may have taken the name
    state = file.st_ino, file.st_mtime_ns, len(now.log)
    with _lock:
        known, job = _jobs.pop(campaign.path, (None, None))
        if job is None or known != state or job.failed:
            if job:
                job.cancelled = True
            job = Job(work)
        _jobs[campaign.path] = state, job
        if len(_jobs) > _KEPT:
            del _jobs[next(iter(_jobs))]
    return job
