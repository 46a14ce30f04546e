"""The container files, as far as they can be tried without a container engine."""

import json
import subprocess

import httpx
import pytest

from support.servers import eventually
from tests.system.faults.compose import Compose, instructions, read_services
from tests.system.faults.ledger import Ledger
from tests.system.faults.pages import shell_blocks

SECRETS = {"POSTGRES_PASSWORD": "one", "REDIS_PASSWORD": "two"}


@pytest.mark.parametrize("missing", SECRETS)
def test_no_secret_has_a_default(missing):
    with pytest.raises(KeyError, match=missing):
        read_services({name: value for name, value in SECRETS.items() if name != missing})


def test_only_the_api_is_published_and_the_image_does_not_run_as_root():
    services = read_services(SECRETS)
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}
    assert int(instructions("USER")[-1]) > 0


def test_the_documented_steps_give_a_working_service(tmp_path, kernels):
    steps = shell_blocks("service/deployment.md", "Docker Compose")[0]
    make_secrets, make_key, start = steps.splitlines()
    subprocess.run(["sh", "-ec", make_secrets], cwd=tmp_path, check=True)
    compose = Compose(tmp_path)
    try:
        (compile_kernels,) = [json.loads(run) for run in instructions("RUN") if run[0] == "["]
        assert compose.execute("worker", compile_kernels).returncode == 0
        too_early = compose.run("api")
        assert too_early.returncode == 2 and "no key" in too_early.stderr
        assert not compose.is_healthy("api")

        made = compose.run(*make_key.removeprefix("docker compose run --rm ").split())
        assert made.returncode == 0, made.stderr
        assert start == "docker compose up --detach"
        compose.up()
        eventually(lambda: compose.is_healthy("api"), "the health check")
        with httpx.Client(
            base_url=f"http://127.0.0.1:{compose.ports['8000']}", timeout=120, trust_env=False
        ) as http:
            assert http.get("/v1/collections").status_code == 401
            http.headers["Authorization"] = f"Bearer {made.stdout.strip()}"
            ledger = Ledger(http)
            ledger.start_deposit(0), ledger.start_import(chunks=1)
            ledger.audit()
        assert [compose.started[name].stop() for name in ("api", "worker")] == [0, 0]
    finally:
        compose.down()
