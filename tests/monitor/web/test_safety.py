import http.client
import shutil
import socket
import ssl
import subprocess
from dataclasses import replace
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from ecgmon.drivers.errors import InputError
from ecgmon.monitor.cli.serving import address_lines
from ecgmon.monitor.web.connections import MOST_CONNECTIONS
from ecgmon.monitor.web.site import likeliest_address, open_site
from scripts.rigs.screen import strap
from tests.conftest import skip_without
from tests.monitor.analysis.commands import run

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def ask(url, path, method="GET", body=None, **headers):
    """`path` counts from the secret, unless it begins with a slash."""
    parts = urlsplit(url)
    link = http.client.HTTPConnection("127.0.0.1", parts.port, timeout=60)
    link.request(method, path if path[:1] == "/" else parts.path + path, body, headers)
    answer = link.getresponse()
    answer.text = "" if answer.status == 101 else answer.read().decode()
    link.close()
    return answer


def origin(url):
    return f"http://{urlsplit(url).netloc}"


@pytest.fixture
def url(live):
    return live(strap(count=20)).site.url


def test_it_listens_on_loopback_with_a_new_secret_each_time(live):
    first, second = live().site, live().site
    assert first.listener.getsockname()[0] == "127.0.0.1"
    assert len(first.secret) == 32
    assert first.secret != second.secret


@pytest.mark.parametrize("path", ["", "static/live/main.js", "socket", "event?id=1&t=0"])
def test_nothing_is_served_without_the_whole_secret(url, path):
    secret = urlsplit(url).path[1:-1]
    for prefix in ("/", f"/{secret[:-1]}/", f"/{secret}0/", f"/x/{secret}/", "/%C3%A9/"):
        answer = ask(url, prefix + path, Origin=origin(url), **UPGRADE)
        assert answer.status == 403
        assert secret not in answer.text + str(answer.headers)


def test_host_and_origin_are_checked(url):
    for host in ("localhost:1", "[::1]:1", "127.0.0.1"):  # the port differs through a tunnel
        assert ask(url, "", Host=host).status == 200
    for host in ("other.test", "localhost.other.test", "other.test@localhost", "10.0.0.1", "", "["):
        assert ask(url, "", Host=host).status == 403
    assert ask(url, "socket", Origin=origin(url), **UPGRADE).status == 101
    for foreign in ({}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}):
        assert ask(url, "socket", **foreign, **UPGRADE).status == 403


def test_a_given_name_is_printed_and_answered_to(live):
    url = live(name="Bed.test").site.url
    assert url.startswith("http://Bed.test:")
    assert ask(url, "", Host="bed.test:80").status == 200


def test_a_correction_needs_the_pages_own_origin_and_a_small_body(review, record):
    url = review(record)
    path = ask(url, "").headers["Location"] + "correct"
    noise = '{"action": "noise", "t": 1, "end": 9}'
    assert ask(url, path, "POST", noise).status == 403
    assert ask(url, path, "POST", noise, Origin="http://other.test").status == 403
    assert ask(url, path, "POST", noise + " " * 9000, Origin=origin(url)).status == 413
    assert ask(url, path).status == 405
    assert not list(record.parent.glob("*review"))
    assert ask(url, path, "POST", noise, Origin=origin(url)).status == 200


@pytest.mark.parametrize("path", ["", "static/shared/dom.js", "nothing", "/"])
def test_every_answer_has_a_strict_policy_and_is_not_kept(url, path):
    headers = ask(url, path).headers
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert headers["Cache-Control"] == "no-store"


def test_only_the_static_files_are_served(url):
    for name in ("../server.py", "%2e%2e/templates/live.html", "live/types.d.ts", "live"):
        assert ask(url, f"static/{name}").status == 404


def test_idle_connections_are_bounded_and_lock_nobody_out(url, cleanup, capfd):
    address = "127.0.0.1", urlsplit(url).port
    idle = [
        cleanup.enter_context(socket.create_connection(address, 60))
        for _ in range(MOST_CONNECTIONS + 5)
    ]
    idle[-1].sendall(b"\xff\x00 not HTTP\r\n\r\n")
    assert ask(url, "").status == 200
    assert idle[0].recv(1) == b""
    assert capfd.readouterr().err == ""


def test_tls(live, tmp_path):
    skip_without("openssl", shutil.which("openssl"))
    files = {"certificate": tmp_path / "cert.pem", "key": tmp_path / "key.pem"}
    words = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=ecgmon"
    words += " -addext subjectAltName=IP:127.0.0.1 -out cert.pem -keyout key.pem"
    subprocess.run(["openssl", *words.split()], cwd=tmp_path, check=True, capture_output=True)
    parts = urlsplit(live(**files).site.url)
    trust = ssl.create_default_context(cafile=files["certificate"])
    link = http.client.HTTPSConnection("127.0.0.1", parts.port, context=trust)
    link.request("GET", parts.path)
    assert (parts.scheme, link.getresponse().status) == ("https", 200)
    link.close()
    with pytest.raises(InputError, match="PEM certificate and its key"):
        open_site(certificate=files["certificate"])


def test_a_network_without_tls_is_warned_of(live):
    site = live().site
    wide = replace(site, listener=SimpleNamespace(getsockname=lambda: ("0.0.0.0", 8000)))
    assert len(address_lines(site, qr=False)) == 1
    assert "Without TLS" in address_lines(wide, qr=False)[1]
    assert len(address_lines(replace(wide, tls=object()), qr=False)) == 1
    assert wide.answers_to("192.168.1.5")
    assert not wide.answers_to("other.test")
    assert likeliest_address(["127.0.0.1", "172.17.0.1", "169.254.3.3", "10.1.1.7"]) == "10.1.1.7"


def test_a_lasting_secret_must_be_long(monkeypatch, live):
    monkeypatch.setenv("ECGMON_WEB_SECRET", "a" * 20)
    assert live().site.url.endswith(f"/{'a' * 20}/")
    monkeypatch.setenv("ECGMON_WEB_SECRET", "hunter2")
    with pytest.raises(InputError, match="20 to 128"):
        open_site()


def test_wrong_flags_and_a_busy_port_fail_before_anything_is_recorded(ecgmon, url, tmp_path):
    for flags in (["--web", "70000"], ["--web", "a b:1"], ["--web", ":80"], ["--qr"]):
        assert run("demo", *flags).status == 2
    done = ecgmon("demo", "--web", urlsplit(url).port, "--record", tmp_path / "x.ecgmon")
    assert (done.returncode, list(tmp_path.iterdir())) == (1, [])
    assert "that port is in use" in done.stderr
