"""What a service has acknowledged, and the audit that every fault test ends with."""

import functools
import uuid

from app.operations.imports.chunks import FILES_PER_CHUNK
from support.deployments import finished
from support.structure_files import random_cif, tar_of
from tests.api.requests import checked, put

FIRST_IMPORTED = 1000


@functools.cache
def cif_of(seed):
    return random_cif(seed, 3)


@functools.cache
def _archive(seeds):
    return tar_of({f"r{seed}.cif": cif_of(seed) for seed in seeds})


def job_id(response):
    return response.headers["Location"].rpartition("/")[2]


class Ledger:
    """Writes to a new collection of its own. The structure of a seed has the id r<seed>."""

    def __init__(self, http):
        self.http = http
        self.name = f"c{uuid.uuid4().hex[:8]}"
        self.url = f"/v1/collections/{self.name}"
        assert http.put(self.url).status_code == 201
        self.seeds = []
        self._pending = []
        self._commits = 0

    def deposit(self, seed):
        response = put(self.http, self.name, f"r{seed}", cif_of(seed))
        assert response.status_code == 201, response.text
        self.count([seed])

    def count(self, seeds, commits=1):
        self.seeds += seeds
        self._commits += commits

    def start_deposit(self, seed, wait=0, **options):
        response = put(self.http, self.name, f"r{seed}", cif_of(seed), wait=wait, **options)
        return self._acknowledged(response, [seed], 1, {"outcome": "added"})

    def start_import(self, chunks=2):
        first = max([FIRST_IMPORTED, *self.seeds]) + 1
        seeds = range(first, first + (chunks - 1) * FILES_PER_CHUNK + 10)
        response = self.http.post(
            f"{self.url}/imports",
            files={"file": ("all.tar.gz", _archive(seeds))},
            params={"wait": 0},
        )
        expected = {"added": len(seeds), "unchanged": 0, "failed": 0}
        return self._acknowledged(response, seeds, chunks, expected)

    def _acknowledged(self, response, seeds, commits, expected):
        assert response.status_code == 202, response.text
        self._pending.append((response, len(seeds), expected))
        self.count(seeds, commits)
        return response

    def post_check(self, seed, **options):
        options = {"collections": self.name, **options}
        return self.http.post("/v1/checks", content=cif_of(seed), params=options)

    def holders(self, seed):
        found = checked(self.http, cif_of(seed), collections=self.name, max_distance=0)
        return [neighbor["id"] for neighbor in found["neighbors"]]

    def size(self):
        return self.http.get(self.url).json()["size"]

    def audit(self):
        """Every job has succeeded, and every structure is stored, once, and can be found."""
        for response, count, expected in self._pending:
            job = finished(self.http, response)
            assert job["status"] == "succeeded", job
            assert {name: job["result"][name] for name in expected} == expected
            assert job["progress"] == {"done": count, "total": count}
        page = self.http.get(f"{self.url}/structures", params={"limit": 10_000}).json()
        assert [s["id"] for s in page["structures"]] == sorted(f"r{seed}" for seed in self.seeds)
        collection = self.http.get(self.url).json()
        # A write that was applied twice would show as a revision too many.
        assert (collection["size"], collection["revision"]) == (len(self.seeds), self._commits)
        for seed in {*self.seeds[:2], *self.seeds[-2:]}:
            assert self.holders(seed) == [f"r{seed}"]
            assert self.http.get(f"{self.url}/structures/r{seed}/cif").content == cif_of(seed)
