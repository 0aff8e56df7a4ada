"""A drill of the REST API, with requests that Schemathesis draws from the server's own OpenAPI document."""

import contextlib
import sys
import tempfile

from checks import note
from client import HOST
from rigs import container, run

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# A search that runs out of time is no fault.
CONFIGURATION = '[checks.not_a_server_error]\nexpected-statuses = ["2xx", "4xx", "504"]\n'


def openapi() -> None:
    """No request gets a 500 or an answer that the document does not describe."""
    with container(request_timeout="2s") as server, tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with open("schemathesis.toml", "w") as configuration:
            configuration.write(CONFIGURATION)
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"http://{HOST}:{server.client.port}/openapi.json"]
        options = ["--checks", CHECKS, "--phases", "examples,fuzzing", "--max-examples", "100", "--seed", "1"]
        report = run(*command, *options, "--suppress-health-check", "all", "--no-color", patience=1200)
        server.require_alive()
    note(next(line.strip() for line in reversed(report.splitlines()) if "generated" in line))
