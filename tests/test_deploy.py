"""What can be checked of the image and of compose with no Docker engine."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest
import yaml
from sqlalchemy import make_url

from tankplan.settings import PREFIX, Settings
from tests.support.servers import free_port, start_server, wait_until
from tests.support.service_trips import metric, one_stop_trip, problem

ROOT = Path(__file__).parents[1]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
SECRETS = {"POSTGRES_PASSWORD": "p@ss/word", "TANKPLAN_ADMIN_KEY": "a-key-for-compose-to-pass-on"}


def instruction(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)


def compose_config(**variables):
    for command in (["docker", "compose"], ["docker-compose"]):
        if (
            shutil.which(command[0])
            and not subprocess.run([*command, "version"], capture_output=True).returncode
        ):
            inherited = {name: value for name, value in os.environ.items() if name not in SECRETS}
            profiles = ["--profile", "osrm", "--profile", "poll"]
            # In place of a .env that the checkout may have.
            with tempfile.NamedTemporaryFile() as empty:
                arguments = [*command, "--env-file", empty.name, *profiles, "config"]
                return subprocess.run(
                    arguments, cwd=ROOT, env=inherited | variables, capture_output=True, text=True
                )
    pytest.skip("Docker Compose is not installed")


def test_compose_accepts_the_file_and_passes_the_secrets_on_unchanged():
    checked = compose_config(**SECRETS)
    assert checked.returncode == 0, checked.stderr
    services = yaml.safe_load(checked.stdout)["services"]
    assert services.keys() == SERVICES.keys()
    given = services["tankplan"]["environment"]
    assert given["PGPASSWORD"] == SECRETS["POSTGRES_PASSWORD"]
    assert Settings.from_environment(given).admin_key == SECRETS["TANKPLAN_ADMIN_KEY"]


def test_compose_polls_the_named_sources_into_the_services_database():
    services = yaml.safe_load(compose_config(**SECRETS, POLL_SOURCES="italy spain").stdout)["services"]
    command = services["poll"]["command"]
    words = command.split() if isinstance(command, str) else command
    assert words == ["import", "--quiet", "--every", "5", "italy", "spain"]
    assert services["poll"]["environment"].items() >= {
        (name, services["tankplan"]["environment"][name]) for name in ("TANKPLAN_DATABASE_URL", "PGPASSWORD")
    }


def test_compose_keeps_the_number_of_replicas_in_its_settings():
    services = yaml.safe_load(compose_config(**SECRETS, REPLICAS="3").stdout)["services"]
    assert int(services["tankplan"]["deploy"]["replicas"]) == 3


@pytest.mark.parametrize("missing", SECRETS)
def test_compose_has_no_default_secret(missing):
    checked = compose_config(**{name: value for name, value in SECRETS.items() if name != missing})
    assert checked.returncode != 0
    assert f"Set {missing}" in checked.stderr


def test_the_image_the_proxy_and_the_database_agree_on_names_and_ports():
    service, postgres, proxy = (SERVICES[name] for name in ("tankplan", "postgres", "proxy"))
    url = make_url(service["environment"]["TANKPLAN_DATABASE_URL"])
    assert SERVICES[url.host] is postgres
    # The image names its database after its user.
    assert url.username == url.database == postgres["environment"]["POSTGRES_USER"]
    assert service["environment"]["PGPASSWORD"] == postgres["environment"]["POSTGRES_PASSWORD"]

    site = (ROOT / proxy["volumes"][0].partition(":")[0]).read_text()
    assert f"listen {proxy['ports'][0].rpartition(':')[2]};" in site
    assert f"tankplan:{instruction('EXPOSE')[0]};" in site


def test_compose_publishes_only_the_proxy_and_demands_its_secrets():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["proxy"]
    assert ":-127.0.0.1:" in SERVICES["proxy"]["ports"][0]
    assert [name for name, service in SERVICES.items() if "profiles" in service] == ["poll", "osrm"]
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            assert not name.endswith(("PASSWORD", "KEY")) or re.fullmatch(r"\$\{\w+:\?.*\}", value), name
            assert PREFIX not in name or name.removeprefix(PREFIX).lower() in Settings.model_fields


def test_the_image_copies_only_what_its_context_has_and_does_not_run_as_root():
    kept = {line[1:] for line in (ROOT / ".dockerignore").read_text().split() if line.startswith("!")}
    copied = {name for line in instruction("COPY") if "--from" not in line for name in line.split()[:-1]}
    assert copied == kept
    assert all((ROOT / name).exists() for name in copied)
    assert int(instruction("USER")[-1]) > 0


def test_the_images_maps_are_in_a_volume_that_compose_shares():
    (folder,) = re.findall(r"TANKPLAN_MAPS_FOLDER=(\S+)", DOCKERFILE)
    assert folder in json.loads(instruction("VOLUME")[0])
    assert SERVICES["tankplan"]["volumes"] == [f"maps:{folder}"]


def test_slimming_keeps_every_library_under_every_name_but_the_debug_build(tmp_path):
    cbc = tmp_path / "lib/python3.13/site-packages/cbcbox"
    libraries = {"libCbc.so": "cbc", "libCbc.so.0": "cbc", "libCbc.so.0.0.0": "cbc", "libClp.so": "clp"}
    for build in ("cbc_dist", "cbc_dist_avx2", "cbc_dist_debug_avx2"):
        (cbc / build / "lib").mkdir(parents=True)
        for name, content in libraries.items():
            (cbc / build / "lib" / name).write_text(content)
    for _ in range(2):
        subprocess.run([ROOT / "deploy" / "slim-install", tmp_path], check=True)
    assert sorted(build.name for build in cbc.iterdir()) == ["cbc_dist", "cbc_dist_avx2"]
    for folder in cbc.glob("*/lib"):
        assert {file.name: file.read_text() for file in folder.iterdir()} == libraries
        assert sum(not file.is_symlink() for file in folder.iterdir()) == 2


def test_the_last_step_of_the_images_build_runs():
    subprocess.run([sys.executable, *json.loads(instruction("RUN")[-1])[1:]], check=True)


def test_the_images_health_check_tells_a_live_server_from_none():
    def check():
        script = json.loads(instruction("HEALTHCHECK")[0].partition("CMD")[2])[-1]
        command = [sys.executable, "-c", script.replace("8000", str(server.port))]
        return subprocess.run(command, capture_output=True).returncode

    with start_server() as server:
        assert check() == 0
    assert check() == 1


@contextmanager
def name_server(addresses):
    """Answers every DNS question with these addresses, as Docker does for a scaled service."""
    record = b"\xc0\x0c\0\1\0\1\0\0\0\5\0\4"
    answers = b"".join(record + socket.inet_aton(address) for address in addresses)
    counts = b"\0\1\0" + bytes([len(addresses)]) + b"\0\0\0\0"

    def answer():
        with suppress(OSError):
            while True:
                question, asker = listener.recvfrom(512)
                listener.sendto(question[:2] + b"\x81\x80" + counts + question[12:] + answers, asker)

    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        threading.Thread(target=answer, daemon=True).start()
        yield listener.getsockname()[1]


@contextmanager
def nginx(folder, dns_port, replica_port):
    """The real configuration, with Docker's addresses replaced."""
    port = free_port()
    site = (ROOT / "deploy" / "nginx.conf").read_text()
    for dockers, ours in [
        ("127.0.0.11", f"127.0.0.1:{dns_port}"),
        ("listen 8080", f"listen 127.0.0.1:{port}"),
        ("tankplan:8000", f"tankplan:{replica_port}"),
    ]:
        assert dockers in site
        site = site.replace(dockers, ours)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    main = (
        f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {folders}\n{site} }}"
    )
    (folder / "nginx.conf").write_text(main)

    def answers():
        assert process.poll() is None
        with suppress(httpx.TransportError):
            return client.get("/metrics")

    with (
        subprocess.Popen(["nginx", "-e", "stderr", "-p", folder, "-c", "nginx.conf"]) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client,
    ):
        try:
            wait_until(answers)
            yield client
        finally:
            process.terminate()


@pytest.mark.skipif(not shutil.which("nginx") or sys.platform != "linux", reason="needs nginx, on Linux")
def test_the_proxy_spreads_requests_and_outlives_a_replica(tmp_path):
    def plan(padding=0):
        return proxy.post("/v1/plans", content=json.dumps(one_stop_trip()) + " " * padding)

    addresses, port = ["127.0.0.2", "127.0.0.3"], free_port()
    with (
        start_server(host=addresses[0], port=port) as one,
        start_server(host=addresses[1], port=port) as other,
        name_server(addresses) as dns_port,
        nginx(tmp_path, dns_port, port) as proxy,
    ):
        assert {plan().json()["cost"] for _ in range(30)} == {20}
        assert min(metric(replica, "plans_total") for replica in (one, other)) > 0
        assert plan(padding=3_000_000).json()["cost"] == 20
        problem(proxy.get("/metrics"), 404, "not_found")

        one.stop()
        assert {plan().json()["cost"] for _ in range(10)} == {20}
        other.stop()
        problem(plan(), 503, "busy")
