import json
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.commands import inkmoment
from tests.samples import digit_png
from tests.servers import TOKEN, Server, refusal, wait_for

IMAGE = digit_png(5)


def total(server, name, **labels):
    samples = (
        s
        for family in text_string_to_metric_families(server.client.get("/metrics").text)
        for s in family.samples
    )
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def test_metrics_add_up_over_workers_and_a_dead_one_is_replaced(tmp_path):
    with Server(tmp_path, workers=2) as server:
        for count, worker in enumerate(workers := server.children("spawn_main"), 1):
            worker.suspend()  # so that the other one must answer
            httpx.post(
                f"{server.url}/recognize",
                files=[("file", IMAGE)] * count,
                trust_env=False,
                timeout=60,
            )
            worker.resume()
        assert total(server, "inkmoment_results_total", model="persian-digits", status="read") == 3
        assert (
            total(server, "inkmoment_confidence_count")
            == total(server, "inkmoment_batch_size_sum")
            == 3
        )
        workers[0].kill()
        wait_for(lambda: server.log.read_text().count("startup complete") == 3)
        assert (
            wait_for(
                lambda: total(server, "inkmoment_requests_total", route="/recognize", status="200")
            )
            == 2
        )


def test_logs_are_json_with_a_request_id_and_nothing_of_the_image(server):
    reply = server.client.post(
        "/recognize",
        files={"file": ("private-name.png", IMAGE)},
        headers={"X-Request-ID": "trace-7"},
    )
    assert reply.headers["X-Request-ID"] == "trace-7"
    assert (
        server.client.get("/models", headers={"X-Request-ID": 'a" b'})
        .headers["X-Request-ID"]
        .isalnum()
    )
    lines = [json.loads(line) for line in server.log.read_text().splitlines()]
    assert [
        (line["route"], line["status"]) for line in lines if line.get("request_id") == "trace-7"
    ] == [("/recognize", 200)]
    assert "private-name" not in server.log.read_text()


def test_an_api_key_a_token_file_cors_and_a_root_path(tmp_path):
    (tmp_path / "token").write_bytes(b"\xef\xbb\xbffrom-a-file\r\n")
    settings = {
        "api_key": "k",
        "admin_token": "",
        "admin_token_file": tmp_path / "token",
        "cors_origins": "https://a.example",
        "root_path": "/ocr",
    }
    with Server(tmp_path, **settings) as server:
        refusal(server.read(IMAGE), 401, "unauthorised", "X-API-Key")
        refusal(server.client.get("/models"), 401, "unauthorised")
        assert server.client.get("/metrics").status_code == 200
        for path in ("/recognize", "/ocr/recognize"):
            reply = server.client.post(
                path, content=IMAGE, headers={"X-API-Key": "k", "Origin": "https://a.example"}
            )
            assert reply.status_code == 200
            assert reply.headers["Access-Control-Allow-Origin"] == "https://a.example"
        assert (
            "Access-Control-Allow-Origin"
            not in server.client.get("/healthz", headers={"Origin": "https://b.example"}).headers
        )
        assert server.client.get(
            "/admin/jobs", headers={"Authorization": "Bearer from-a-file"}
        ).json() == {"jobs": []}
        assert server.client.get("/openapi.json").json()["servers"] == [{"url": "/ocr"}]


def test_metrics_may_have_a_token_of_their_own(tmp_path):
    (tmp_path / "token").write_text("scrape\n")
    with Server(tmp_path, api_key="k", metrics_token_file=tmp_path / "token") as server:
        refusal(server.client.get("/metrics"), 401, "unauthorised", "metrics token")
        statuses = [
            server.client.get(path, headers={"Authorization": f"Bearer {token}"}).status_code
            for path in ("/metrics", "/models")
            for token in ("scrape", "k", TOKEN)
        ]
        assert statuses == [200, 401, 200, 401, 200, 200]


def test_sigterm_leaves_no_metrics_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with Server(tmp_path) as server:
        (folder,) = tmp_path.glob("inkmoment-metrics-*")
        server.process.terminate()
        server.process.wait(60)
    assert not folder.exists()


def test_the_probes_answer_head(server):
    assert [server.client.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_a_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("INKMOMENT_MAX_PIXELS", "many")
    assert "INKMOMENT_MAX_PIXELS" in inkmoment("serve", status=1).stderr


def test_the_openapi_file_is_not_stale(server):
    stored = json.loads((Path(__file__).parents[2] / "openapi/openapi.json").read_text("utf-8"))
    assert stored == server.client.get("/openapi.json").json(), "Run: make openapi"
