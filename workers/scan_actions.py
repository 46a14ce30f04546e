"""A scan as tasks: one plans it, any worker takes a part, and one sums up."""

from app.operations.scans.counting import count
from app.operations.scans.gathering import gather
from app.operations.scans.models import ScanOptions
from app.operations.scans.parts import fewest_pairs_in, require_few_enough, scan_part
from app.operations.scans.plan import PARTS, Plan, plan_scan
from app.store import jobs, scans, tasks
from workers.attempt import Attempt


def plan(attempt: Attempt) -> None:
    service, job = attempt.service, attempt.job
    parts = plan_scan(service, job.scope, ScanOptions(**job.parameters["options"]))
    # In one transaction, since a second attempt would plan for a later revision.
    with service.database.writing() as connection:
        attempt.add_parts(connection, "scan.part", [p.model_dump_json().encode() for p in parts])
        attempt.complete_part(connection, parts[0].plan.model_dump_json().encode())
        jobs.set_progress(connection, job.id, total=parts[0].plan.entries)
    for _ in parts:
        attempt.bell.ring(attempt.task.lane)


def part(attempt: Attempt) -> None:
    service, by = attempt.service, ScanOptions(**attempt.job.parameters["options"]).by
    with service.database.reading() as connection:
        stored = tasks.output_bytes(connection, attempt.job.id)
    # Stops a runaway scan before it fills the database. The exact count comes at the end.
    require_few_enough(fewest_pairs_in(stored, by), service.settings, by)
    found, done = scan_part(service, PARTS[by].model_validate_json(attempt.task.data))
    output = found.to_bytes()
    with service.database.writing() as connection:
        attempt.complete_part(connection, output, done)


def finish(attempt: Attempt) -> None:
    service, job = attempt.service, attempt.job.id
    with service.database.reading() as connection:
        planned = Plan.model_validate_json(tasks.first_output(connection, job))
        audit = gather(service, planned, tasks.task_outputs(connection, job))
    result = count(planned, audit, service.settings.k)
    blocks = scans.pack_pairs(audit.pairs, audit.flags, audit.findings)
    with service.database.writing() as connection:
        attempt.record_outcome(connection, result)
        scans.store_scan(connection, job, audit.entries, blocks)
