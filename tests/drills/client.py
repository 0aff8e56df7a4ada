"""REST and gRPC clients for a port on loopback."""

import contextlib
import functools
import http.client
import json
import queue
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import grpc
from checks import require
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

HOST = "127.0.0.1"
TIMEOUT = 120
RAW = "application/octet-stream"
# The published check value of CRC-32.
CHECK = {"code": "crc-32", "data": {"text": "123456789"}}
CHECKSUM = "cbf43926"


@dataclass(frozen=True)
class Client:
    port: int
    key: str = ""

    @property
    def credentials(self) -> dict[str, str]:
        return {"authorization": f"Bearer {self.key}"} if self.key else {}

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection(HOST, self.port, timeout=TIMEOUT)

    def call(
        self, route: str, body: object = None, over: http.client.HTTPConnection | None = None
    ) -> tuple[int, dict[str, Any]]:
        """Sends JSON to a route such as `GET /v1/codes`, on a new connection unless given one."""
        method, path = route.split()
        with contextlib.closing(self.connect()) as fresh:
            connection = over or fresh
            connection.request(method, path, None if body is None else json.dumps(body).encode(), self.credentials)
            response = connection.getresponse()
            text = response.read()
        return response.status, json.loads(text) if text.startswith(b"{") else {}

    def must(self, route: str, body: object = None, over: http.client.HTTPConnection | None = None) -> dict[str, Any]:
        status, answer = self.call(route, body, over)
        require(status in (200, 201), f"{route} answered {status} {answer}")
        return answer

    def raw(self, path: str, body: bytes) -> bytes:
        with contextlib.closing(self.connect()) as connection:
            connection.request("POST", path, body, {"content-type": RAW, **self.credentials})
            response = connection.getresponse()
            answer = response.read()
        require(response.status == 200, f"{path} answered {response.status} {answer[:300]!r}")
        return answer

    def metrics(self) -> dict[str, float]:
        """Each sample, by its name and labels."""
        with contextlib.closing(self.connect()) as connection:
            connection.request("GET", "/metrics", headers=self.credentials)
            lines = connection.getresponse().read().decode().splitlines()
        samples = (line.rsplit(" ", 1) for line in lines if line and not line.startswith("#"))
        return {name: float(value) for name, value in samples}

    def is_ready(self) -> bool:
        return self.call("GET /readyz")[0] == 200

    def check_coding(self, over: http.client.HTTPConnection | None = None) -> None:
        require(self.must("POST /v1/encode", CHECK, over)["checksum"] == CHECKSUM, "a checksum was wrong")


class Grpc:
    """One connection to the Coding service, whose messages it learns by reflection."""

    def __init__(self, client: Client) -> None:
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1), ("grpc.enable_retries", 0)]
        self.channel = grpc.insecure_channel(f"{HOST}:{client.port}", options)
        self.metadata = tuple(client.credentials.items())

    def close(self) -> None:
        self.channel.close()

    @functools.cached_property
    def _pool(self) -> DescriptorPool:
        return DescriptorPool(ProtoReflectionDescriptorDatabase(self.channel))

    def message(self, name: str) -> Any:
        return GetMessageClass(self._pool.FindMessageTypeByName(f"erratad.v1.{name}"))

    def check_coding(self) -> None:
        request = self.message("EncodeRequest")(**CHECK).SerializeToString()
        answer: bytes = self.channel.unary_unary("/erratad.v1.Coding/Encode")(request, TIMEOUT, self.metadata)
        require(self.message("EncodeResponse").FromString(answer).checksum == CHECKSUM, "a checksum was wrong")


@dataclass
class DecodeStream:
    """An open stream, fed a chunk at a time."""

    link: Grpc
    start: dict[str, object]
    decoded: bytearray = field(default_factory=bytearray)

    def __post_init__(self) -> None:
        self._request = self.link.message("DecodeStreamRequest")
        self._outgoing: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._outgoing.put(self._request(start=self.start))
        method = self.link.channel.stream_stream(
            "/erratad.v1.Coding/DecodeStream",
            self._request.SerializeToString,
            self.link.message("DecodeStreamResponse").FromString,
        )
        self._incoming: Iterator[Any] = method(self._requests(), TIMEOUT, self.link.metadata)

    def _requests(self) -> Iterator[Any]:
        with contextlib.suppress(queue.Empty):
            while (request := self._outgoing.get(timeout=TIMEOUT)) is not None:
                yield request

    def send(self, chunk: bytes) -> None:
        self._outgoing.put(self._request(chunk=chunk))

    def read(self, total_bytes: int) -> None:
        """Reads until so much has been decoded."""
        while len(self.decoded) < total_bytes:
            self.decoded += next(self._incoming).data

    def finish(self) -> bytes:
        """Half-closes, and gives all that was decoded. A stream that ends in an error raises it."""
        self._outgoing.put(None)
        for response in self._incoming:
            self.decoded += response.data
        return bytes(self.decoded)


def soft_samples(packed: bytes) -> bytes:
    """Packed bits as I8 samples."""
    bits = f"{int.from_bytes(packed):0{8 * len(packed)}b}".encode()
    return bits.translate(bytes.maketrans(b"01", bytes([64, 256 - 64])))
