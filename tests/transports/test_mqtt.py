"""A real server and a real mosquitto, read with mosquitto_sub."""

import json
import re
import signal
import ssl
import subprocess

import msgpack
import pytest
import trustme

from tests.processes import Mosquitto, free_port, serving, tool, wait_until
from windstream import Scenario, Wind, WindstreamError, serve, subscribe

SECRET = "c0rrect horse"


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def locked_broker(tmp_path):
    passwords = tmp_path / "passwords"
    subprocess.run([tool("mosquitto_passwd"), "-b", "-c", passwords, "rig", SECRET], check=True)
    with Mosquitto(tmp_path, f"password_file {passwords}") as broker:
        yield broker


def payloads(reader, kind):
    return [json.loads(line.split(" ", 1)[1]) for line in reader.stdout if line.split(" ")[0].endswith(kind)]


@pytest.mark.parametrize("qos", [0, 1, 2])
@pytest.mark.slow
def test_a_lossless_stream_arrives_whole_and_in_order(broker, qos):
    options = "--speedup", "max", "--duration", "12000s" if qos == 1 else "500s", "--mqtt-qos", qos
    with broker.subscriber() as reader, serving("--mqtt", broker.url, "--zmq", "off", *options) as server:
        reader.expect("status offline")
        assert server.wait() == 0
    count = payloads(reader, "/end")[0]["seq"] + 1
    assert count == (12_000 if qos == 1 else 500)
    assert [sample["speed"] for sample in payloads(reader, "/sample")] == Wind(Scenario()).read(
        0, count
    ).speed.tolist()
    assert any(f"q{qos}, r0" in line and "PUBLISH from" in line for line in broker.process.stderr)


@pytest.mark.slow
def test_both_transports_carry_the_same_samples(broker):
    options = "--mqtt", broker.url, "--speedup", 100, "--duration", "50s", "--wait-for", 1
    with broker.subscriber() as reader, serving(*options) as server:
        over_zeromq = [(sample.seq, sample.speed) for sample in subscribe(server.endpoint, timeout=30)]
        reader.expect("/end")
    assert [(sample["seq"], sample["speed"]) for sample in payloads(reader, "/sample")] == over_zeromq


@pytest.mark.parametrize("encoding", ["json", "msgpack"])
@pytest.mark.slow
def test_batches_arrive_in_either_encoding(broker, encoding):
    options = "--speedup", "max", "--duration", "25s", "--batch", 10, "--mqtt-encoding", encoding
    with (
        broker.subscriber("windstream/+/batch", "-F", "%x", "-C", 1) as reader,
        subscribe(broker.url, timeout=30) as stream,
        serving("--mqtt", broker.url, "--zmq", "off", *options),
    ):
        assert [sample.speed for sample in stream] == Wind(Scenario()).read(0, 25).speed.tolist()
        reader.wait()
    batch = (json.loads if encoding == "json" else msgpack.unpackb)(bytes.fromhex(reader.stdout[0]))
    assert len(batch["speed"]) == (10 if encoding == "json" else 40)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_meta_and_status_are_retained_however_the_server_ends(broker, number):
    with broker.subscriber() as watcher, serving("--mqtt", broker.url, "--seed", 5) as server:
        watcher.expect("/sample")
        with broker.subscriber() as late:
            late.expect("status online")
        server.popen.send_signal(number)
        watcher.expect("status offline")
    with broker.subscriber("windstream/#", "-C", 2) as afterwards:
        afterwards.wait()
    assert "windstream/default/status offline" in afterwards.stdout
    assert payloads(afterwards, "/meta")[0]["seed"] == 5


@pytest.mark.slow
def test_the_server_finds_a_broker_that_starts_late_and_one_that_restarts(broker):
    broker.stop()
    with serving("--mqtt", broker.url, "--speedup", 20) as server:
        for _ in range(2):
            server.expect("no connection")
            broker.start()
            with broker.subscriber() as reader:
                reader.expect("status online")
                reader.expect("/sample")
            broker.stop()


@pytest.mark.parametrize("speedup", [1000, "max"])
@pytest.mark.parametrize("trouble", ["absent", "frozen"])
@pytest.mark.slow
def test_a_broker_in_trouble_holds_up_no_other_output(broker, trouble, speedup):
    broker.stop() if trouble == "absent" else broker.process.popen.send_signal(signal.SIGSTOP)
    count = 15_000 if speedup == "max" else 500
    with serving("--mqtt", broker.url, "--speedup", speedup, "--duration", count, "--wait-for", 1) as server:
        *_, last = subscribe(server.endpoint, timeout=30)
        assert server.wait() == 0
    assert last.seq == count - 1
    assert "MQTT dropped" in server.stderr[-1]


@pytest.mark.parametrize("source", ["environment", "file"])
@pytest.mark.slow
def test_the_password_comes_from_the_environment_or_a_file_and_is_never_shown(
    locked_broker, source, tmp_path
):
    (file := tmp_path / "secret").write_text(SECRET + "\n")
    options, environment = ["--mqtt-password-file", file], {"WINDSTREAM_MQTT_USERNAME": "rig"}
    if source == "environment":
        options, environment["WINDSTREAM_MQTT_PASSWORD"] = [], SECRET
    with (
        locked_broker.subscriber("windstream/#", "-u", "rig", "-P", SECRET) as reader,
        serving("--mqtt", locked_broker.url, "--duration", "1s", *options, **environment) as server,
    ):
        reader.expect("/sample")
        assert server.wait() == 0
    assert SECRET not in "".join(server.stderr + server.stdout + reader.stdout)


@pytest.mark.slow
def test_a_refused_password_is_reported_once(locked_broker):
    url = locked_broker.url.replace("//", "//rig@")
    with serving("--mqtt", url, "--duration", "2s", WINDSTREAM_MQTT_PASSWORD="wrong one") as server:
        server.wait()
    assert sum("Check the user and the password" in line for line in server.stderr) == 1
    assert "wrong one" not in "".join(server.stderr)
    with pytest.raises(WindstreamError, match="refused the connection"):
        subscribe(url)


@pytest.mark.slow
def test_tls_trusts_only_the_given_authority(tmp_path):
    authority, ca, own, client = trustme.CA(), *(tmp_path / f"{name}.pem" for name in ("ca", "own", "client"))
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(own)
    authority.issue_cert("rig.test").private_key_and_cert_chain_pem.write_to_path(client)
    settings = (
        f"cafile {ca}",
        f"certfile {own}",
        f"keyfile {own}",
        "require_certificate true",
        "allow_anonymous true",
    )
    with (
        Mosquitto(tmp_path, *settings) as broker,
        broker.subscriber("windstream/#", "--cafile", ca, "--cert", client, "--key", client) as reader,
    ):
        url = broker.url.replace("mqtt:", "mqtts:")
        with serving("--mqtt", url, "--station", "doubter") as server:
            assert "--mqtt-ca-file" in server.expect("certificate verify failed")
        with serving("--mqtt", url, "--mqtt-ca-file", ca, "--mqtt-cert-file", client):
            assert reader.expect("/sample").startswith("windstream/default/")


@pytest.mark.slow
def test_an_authority_without_key_usage_is_refused_with_a_remedy_that_works(tmp_path, monkeypatch, caplog):
    def openssl(arguments):
        subprocess.run([tool("openssl"), *arguments.split()], cwd=tmp_path, check=True, capture_output=True)

    def as_in_python_3_13(create=ssl.create_default_context, **options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    # The steps of the manual page mosquitto-tls.
    new_key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    openssl(f"req -new -x509 -extensions v3_ca {new_key} -subj /CN=rig -keyout ca.key -out ca.crt")
    openssl(f"req -new {new_key} -subj /CN=localhost -keyout own.key -out own.csr")
    openssl("x509 -req -in own.csr -CA ca.crt -CAkey ca.key -CAcreateserial -out own.crt")
    monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
    monkeypatch.setenv("WINDSTREAM_MQTT_CA_FILE", str(tmp_path / "ca.crt"))
    files = f"certfile {tmp_path / 'own.crt'}", f"keyfile {tmp_path / 'own.key'}"
    with Mosquitto(tmp_path, *files, "allow_anonymous true") as broker:
        url = f"mqtts://localhost:{broker.port}"
        with serve(zmq="off", mqtt=url):
            wait_until(lambda: "must state its key usage" in caplog.text, "the server's advice")
        with pytest.raises(WindstreamError, match="must state its key usage") as refusal:
            subscribe(url)
        line, command = re.search(r"the line (\S+) .*`openssl (.*)`", str(refusal.value)).groups()
        (tmp_path / "usage.cnf").write_text(line)
        openssl(command)
        monkeypatch.setenv("WINDSTREAM_MQTT_CA_FILE", str(tmp_path / "new-ca.crt"))
        with subscribe(url, timeout=10) as stream, serve(zmq="off", mqtt=url, speedup="max", duration="3s"):
            assert len(list(stream)) == 3


@pytest.mark.slow
def test_the_embedded_broker_needs_no_other_server():
    address = f"embedded:{free_port()}"
    with (
        serving("--mqtt", address, "--wait-for", 1, "--speedup", 50, "--duration", "20s") as server,
        subscribe(address, timeout=30) as stream,
        subscribe(server.endpoint),
    ):
        assert [sample.speed for sample in stream] == Wind(Scenario()).read(0, 20).speed.tolist()
        assert server.wait() == 0
