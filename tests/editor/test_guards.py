"""The editor's own server, on loopback, asked what its page would never ask."""

import json
import threading
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
import yaml
from editing import serving

import vedette
from vedette import limits
from vedette.editor.live import LiveView
from vedette.editor.store import Conflict, Store
from vedette.editor.task_process import CANCELLED, TaskProcess
from vedette.errors import InputError

YARD = {
    "version": 2,
    "site": {"size": [6, 3], "cell_size": 0.5},
    "sensors": [
        {"name": "a", "at": [3, 0], "detect": 0.5, "range": 9, "fov": 360, "orientations": 1}
    ],
    "intruder": {"entries": [[1, 1]], "targets": [[5, 1]]},
}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guards") / "site"
    folder.mkdir()
    (folder / "site.yaml").write_text(yaml.safe_dump(YARD))
    (folder / "private.csv").write_text("secret,words\n")
    with serving(folder / "site.yaml") as editor:
        address = urlsplit(editor.address)
        base = f"http://{address.netloc}/{address.query.removeprefix('token=')}/"
        with httpx.Client(base_url=base, trust_env=False, timeout=120) as client:
            client.headers["X-Tab"] = client.post("open").json()["tab"]
            yield client, editor, folder


def test_it_listens_on_loopback_alone(served):
    sockets = psutil.Process(served[1].pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_everything_needs_the_token(served):
    client, editor, _ = served
    root = editor.address.split("?")[0]
    for path in ("", "?token=", "?token=é", "static/main.js", "x/static/main.js", "x/report"):
        assert client.get(root + path).status_code == 403
    assert client.post(root + "open").status_code == 403
    assert client.get("static/main.js").status_code == client.get(editor.address).status_code == 200


@pytest.mark.parametrize(
    "header",
    [{"Host": "example.invalid"}, {"Origin": "http://example.invalid"}, {"Origin": "null"}],
)
def test_a_foreign_host_or_origin_is_refused(served, header):
    client, _, folder = served
    answer = client.post("save", json={"content": YARD | {"name": "theirs"}}, headers=header)
    assert answer.status_code == 403
    assert "theirs" not in (folder / "site.yaml").read_text()


def test_the_page_has_a_content_security_policy(served):
    policy = served[0].get(served[1].address).headers["content-security-policy"]
    assert all(part in policy for part in ("default-src 'none'", "frame-ancestors 'none'"))
    assert "unsafe" not in policy


def test_uploads_are_limited_and_take_no_files_place(served):
    client, _, folder = served

    def upload(name, content=b"x,y\n"):
        return client.post("upload", params={"name": name}, content=content)

    too_much = (b"0" * 2**20 for _ in range((limits.UPLOAD_BYTES >> 20) + 1))
    assert upload("big.csv", too_much).status_code == 413
    assert upload("../out.csv").json() == {"name": "out.csv"}
    assert upload("private.csv").json() == upload("private.csv").json() == {"name": "private-2.csv"}
    assert "no plan" in upload("sitecustomize.py").json()["error"]
    assert "Save it as DXF" in upload("plan.dwg").json()["error"]
    assert "comes with it" in upload("map.yaml", b"image: ../elsewhere.pgm").json()["error"]
    assert (folder / "private.csv").read_text() == "secret,words\n"
    names = {path.name for path in folder.parent.rglob("*.*")}
    assert names == {"site.yaml", "private.csv", "private-2.csv", "out.csv"}


@pytest.mark.parametrize(
    "change",
    [
        {"sensors": "private.csv"},
        {"sensors": {"file": " private.csv"}},
        {"sensors": {"file": 7}},
        {"site": {"graph": "private.csv"}},
        {"site": {"map": "../plan.png"}},
        {"site": {"floors": [{"name": "a", "map": "../plan.png"}]}},
        {"site": {"floors": [{"name": "a", "buildings": "private.csv"}]}},
        {"placement": {"mounts": ["private.csv"]}},
    ],
)
def test_only_the_scenarios_own_files_are_read(served, change):
    for call in ("answer", "keep", "save", "task"):
        answer = served[0].post(call, json={"content": YARD | change, "kind": "prove"})
        assert "not one of this scenario's files" in answer.json()["error"]
    for kind in ("start", "add-floor"):
        asked = {"kind": kind, "file": "private.csv", "name": "up", "content": YARD}
        assert "not one of this" in served[0].post("change", json=asked).json()["error"]
    assert served[0].get("static/%2e%2e/server.py").status_code == 404


@pytest.mark.parametrize("body", [b"", b"[1]", b"{}", b'{"content": 3}'])
def test_a_malformed_request_is_refused(served, body):
    assert served[0].post("answer", content=body).status_code == 400


def test_a_draft_on_a_file_that_has_since_changed_cannot_be_saved_over_it(write):
    path = write(YARD)
    Store(path).keep(mine := YARD | {"name": "mine"}, saved=False)
    write(YARD | {"name": "theirs"})
    store = Store(path)
    assert (store.opened()["content"], store.changed_on_disk) == (mine, True)
    with pytest.raises(Conflict):
        store.save(mine)
    assert "theirs" in path.read_text()
    with pytest.raises(InputError, match="not a scenario"):
        Store(write("a: 1", "other.yaml"))


def test_a_file_that_is_broken_for_a_while_or_deleted_keeps_its_comments(write):
    store = Store(path := write(text := "# Ours.\n" + yaml.safe_dump(YARD)))
    for broken in ("site: [", "a: 1"):
        write(broken)
        with pytest.raises(InputError):
            store.reloaded(YARD)
    write(text)
    store.save(YARD | {"name": "one"})
    path.unlink()
    store.keep(YARD | {"name": "two"}, saved=False)
    Store(path).save(Store(path).opened()["content"])
    assert (path.read_text(), list(path.parent.iterdir())) == (text + "name: two\n", [path])


def test_an_upload_that_cannot_be_used_is_refused_and_taken_back(served):
    client, _, folder = served
    for kind in ("start", "list", "add-floor"):
        client.post("upload", params={"name": "junk.csv"}, content=b"a,b\n1,2\n")
        answer = client.post(
            "change", json={"kind": kind, "file": "junk.csv", "name": "up", "content": YARD}
        )
        assert (answer.status_code, (folder / "junk.csv").exists()) == (400, False)


@pytest.mark.slow
def test_newer_work_cancels_older(tmp_path):
    worker, results = TaskProcess(tmp_path / "site.yaml"), []
    ticket = worker.cancel()
    older = threading.Thread(target=lambda: results.append(worker.run(ticket, "prove", YARD, {})))
    older.start()
    newer = worker.run(
        worker.cancel(),
        "prove",
        YARD | {"intruder": {"entries": [[1, 1]], "targets": [[2, 1]]}},
        {},
    )
    older.join()
    worker.close()
    assert results == [CANCELLED]
    assert newer["miss"] == pytest.approx(0.5, rel=0.02)


@pytest.mark.slow
def test_a_process_is_not_killed_while_it_starts(tmp_path, monkeypatch):
    monkeypatch.setattr("vedette.editor.task_process._GRACE", 0)
    worker = TaskProcess(tmp_path / "site.yaml")
    pipe = worker._pipe()
    pipe.send(("prove", YARD, {}))
    worker._wind_down(worker.cancel(), pipe)
    worker.close()
    assert worker._has_spoken


def test_an_error_points_at_its_thing_and_the_site_is_still_drawn(tmp_path):
    live = LiveView(tmp_path / "site.yaml")
    stray = {"kind": "wall", "line": [[70, 1], [80, 1]]}
    for change, thing in (
        ({"site": YARD["site"] | {"barriers": [stray]}}, "barrier"),
        ({"intruder": YARD["intruder"] | {"targets": [[9, 9]]}}, "target"),
        ({"sensors": [{"at": [1, 1]}]}, "sensor"),
    ):
        assert live.site(YARD | change, [])["floors"][0]["box"] == [[0, 0], [6, 3]]
        (error,) = live.answer(YARD | {"sensor_defaults": {"persistence": 2}} | change)["remarks"]
        assert (error["level"], error["things"]) == ("error", [{"type": thing, "index": 0}])
        assert "site.yaml" not in error["text"]


@pytest.mark.parametrize("objective", ["miss", "log"])
def test_a_graph_opens_and_its_estimate_is_the_hand_worked_value(tmp_path, objective):
    sensors = [{"detect": 0.5, "orientations": [{"covers": ["n"]}, {"covers": ["s"]}]}]
    content = {
        "version": 2,
        "objective": objective,
        "site": {"edges": [["a", "n"], ["a", "s"], ["n", "b"], ["s", "b"]]},
        "sensors": sensors,
        "intruder": {"entries": "a", "targets": "b"},
    }
    live = LiveView(tmp_path / "site.yaml")
    assert len(live.site(content, [])["floors"][0]["labels"]) == 4
    assert live.answer(content)["figure"] == "75%"


def test_two_editors_do_not_overwrite_each_others_draft(write):
    one, other = Store(path := write(YARD)), Store(path)
    one.keep(YARD | {"name": "mine"}, saved=False)
    assert (one.drafted_elsewhere, other.drafted_elsewhere) == (False, True)
    assert other.opened()["content"]["name"] == "mine"
    other.keep(YARD | {"name": "yours"}, saved=False)
    assert (one.drafted_elsewhere, other.drafted_elsewhere) == (True, False)


def test_a_failed_import_leaves_a_list_that_was_edited_in_place(write):
    store = Store(write(YARD))
    name = store.upload("cams.csv", b"x,y\n1,1\n")
    edited = write(b"x,y\n1,oops\n", name)
    store.take_back(store.upload(name, edited.read_bytes()))
    assert edited.exists()


@pytest.mark.parametrize("row", ["15,1920", "15,", ",1920", "9,", ","])
def test_cameras_that_are_copied_in_see_as_far_as_they_did(write, row):
    write(f"name,x,y,heading,range,pixels\na,3,0,0,{row}\n", "cams.csv")
    defaults = {"detect": 0.5, "range": 15, "fov": 30, "orientations": 1, "density": 62.5}
    content = YARD | {"sensors": "cams.csv", "sensor_defaults": defaults}
    before = vedette.load(path := write(content))
    copied = content | {"sensors": LiveView(path).listed_sensors(content)}
    assert vedette.load(copied).sensors == before.sensors


def test_a_long_id_survives_the_pages_numbers(write):
    path = write(YARD | {"sensors": [YARD["sensors"][0] | {"name": 123456789012345678}]})
    store = Store(path)
    store.save(json.loads(json.dumps(store.opened()["content"]), parse_int=float) | {"name": "new"})
    assert vedette.load(path).sensors[0].name == "123456789012345678"
