"""Starting a scan from the command line, where running it again means carrying on."""

from app.jobs.lifecycle import new_job_id, resume_job, submit
from app.jobs.signals import Bell
from app.operations.scans.models import ScanOptions
from app.service.access import LOCAL_USER, readable_collections
from app.service.service import Service
from app.store.jobs import resumable_jobs


def start_or_resume(service: Service, bell: Bell, options: ScanOptions) -> str:
    """The job's id. An earlier scan is taken up only if no collection has changed since."""
    with service.database.reading() as connection:
        named = readable_collections(connection, None, [*options.collections, *options.against])
        earlier = resumable_jobs(connection, LOCAL_USER.id)
    parameters = {"options": options.model_dump(), "tokens": [each.token for each in named]}
    for job in earlier:
        # An earlier release stored fewer options, and null for some defaults.
        stored = ScanOptions(**job.parameters["options"]).model_dump()
        if job.parameters | {"options": stored} == parameters:
            return resume_job(service, bell, LOCAL_USER, job.id).id
    return submit(service, bell, LOCAL_USER, new_job_id(), "scan", parameters).id
