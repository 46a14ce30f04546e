"""Settings, read from environment variables that start with XTALIKE_."""

import os
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_core import PydanticCustomError
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.errors import Misconfigured

PREFIX = "XTALIKE_"
MIB = 2**20
GIB = 2**30


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    data_dir: Path = Field(
        default_factory=lambda: user_data_path("xtalike"),
        description="Holds the SQLite database and this host's search cache.",
    )
    database_url: SecretStr | None = Field(
        None, description="A `postgresql://` URL. Unset: SQLite in the data folder."
    )
    broker_url: SecretStr | None = Field(
        None, description="A `redis://` URL. Unset: `serve` runs its own workers."
    )
    api_key: SecretStr | None = Field(None, description="The key that commands send with `--url`.")
    k: int = Field(
        100, ge=1, description="Neighbour distances stored for each point. Change it by `migrate`."
    )
    processes: int | None = Field(
        None, ge=1, description="Worker processes for each lane. Unset: one for each core."
    )
    log_format: Literal["auto", "json", "text"] = Field(
        "auto", description="`json`, `text`, or `auto`: text on a terminal and JSON elsewhere."
    )

    max_upload_bytes: int = Field(2 * GIB, ge=1, description="One request's body.")
    max_file_bytes: int = Field(256 * MIB, ge=1, description="One structure file, unpacked.")
    max_unpacked_bytes: int = Field(64 * GIB, ge=1, description="One archive, unpacked.")
    max_members: int = Field(5_000_000, ge=1, description="Files in one archive.")
    max_atoms: int = Field(100_000, ge=1, description="Atoms in a cell, after symmetry expansion.")
    max_rows: int = Field(
        25_000, ge=1, description="Distinct PDD rows of a structure: one side of one EMD."
    )
    max_k: int = Field(1000, ge=1, description="The largest `k` of a request.")
    max_result_bytes: int = Field(
        256 * MIB, ge=1, description="The JSON result of a check, invariants or a reconstruction."
    )
    max_table_bytes: int = Field(
        8 * GIB, ge=1, description="One feature table, at 4 bytes a number."
    )
    max_scan_pairs: int = Field(30_000_000, ge=1, description="Pairs that one scan finds.")
    max_tree_entries: int = Field(50_000, ge=1, description="Entries in one spanning tree.")
    max_dendrogram_entries: int = Field(500, ge=1, description="Entries in one dendrogram.")
    max_powder_pairs: int = Field(
        25_000_000, ge=1, description="Rows of one side times those of the other, with `powder`."
    )
    max_job_seconds: float = Field(
        600, gt=0, description="Running time of a job on a few structures."
    )
    max_smiles_seconds: float = Field(
        5, gt=0, description="Drawing a molecule, or reading the filter `smiles`."
    )
    max_bulk_job_seconds: float = Field(
        86_400,
        gt=0,
        description="Running time of an import or a scan, or of a job on many structures.",
    )
    max_queued_jobs: int = Field(100, ge=1, description="Unfinished jobs of one key.")
    max_attempts: int = Field(3, ge=1, description="Tries of a task whose worker keeps dying.")
    lease_seconds: float = Field(
        20, ge=1, description="Silence after which a worker counts as dead and its task reruns."
    )
    job_retention_seconds: float = Field(
        30 * 86_400, gt=0, description="How long a finished job and its result are kept."
    )

    @field_validator("broker_url")
    @classmethod
    def _splits_cleanly(cls, url: SecretStr | None) -> SecretStr | None:
        """Else part of the password is taken for a host or a port, and quoted in errors."""
        try:
            parts = urlsplit(url.get_secret_value() if url else "")
            clean = parts.port != 0 and "@" not in parts.path + parts.query + parts.fragment
        except ValueError:
            clean = False
        if not clean:
            raise PydanticCustomError(
                "url",
                "must look like redis://:password@host:6379/0, with any of / ? # [ ] in the "
                "password percent-encoded",
            )
        return url

    @property
    def process_count(self) -> int:
        if self.processes:
            return self.processes
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = [f"{PREFIX}{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors()]
        raise Misconfigured("; ".join(faults) + ".") from None
