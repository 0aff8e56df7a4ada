"""Writes revisions of a code and remembers those that were acknowledged."""

from dataclasses import dataclass, field

from checks import require
from client import Client


@dataclass
class Ledger:
    name: str
    filler: str = ""
    attempts: int = 0
    acknowledged: dict[int, str] = field(default_factory=dict)
    refusals: list[str] = field(default_factory=list)

    def write(self, client: Client) -> bool:
        """Whether the write was acknowledged. The only refusal allowed is UNAVAILABLE."""
        self.attempts += 1
        description = f"write {self.attempts}{self.filler}"
        body = {"name": self.name, "description": description, "spec": {"hamming": {"r": 3}}}
        status, answer = client.call(f"PUT /v1/codes/{self.name}" if self.acknowledged else "POST /v1/codes", body)
        if status == 503 and answer["reason"] == "UNAVAILABLE":
            self.refusals.append(answer["detail"])
            return False
        require(status in (200, 201), f"a write answered {status} {answer}")
        require(answer["revision"] not in self.acknowledged, f"revision {answer['revision']} was given out twice")
        self.acknowledged[answer["revision"]] = answer["description"]
        return True

    def verify(self, client: Client) -> None:
        connection = client.connect()
        for revision, description in self.acknowledged.items():
            found = client.must(f"GET /v1/codes/{self.name}@{revision}", over=connection)["description"]
            require(found == description, f"revision {revision} holds {found[:20]!r}, not {description[:20]!r}")
        connection.close()
