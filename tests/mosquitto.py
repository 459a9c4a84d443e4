"""A real Mosquitto on loopback, and a client that plays Frigate and Home Assistant on it."""

import json
import os
import shutil
import socket
import subprocess
import threading
import time

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from samples import eventually, lacking

LOGIN = "guard", "s3cret-of-the-broker"


def event(kind, camera, id="1", at=None, **more):
    """A message of `frigate/events`, about an object that was first tracked 4 s earlier."""
    at = time.time() if at is None else at
    after = {"id": id, "camera": camera, "label": "person", "false_positive": False}
    after |= {"frame_time": at, "start_time": at - 4, "end_time": at if kind == "end" else None}
    return json.dumps({"type": kind, "before": after, "after": after | more})


class Mosquitto:
    """Demands `LOGIN`. With `tls`, a certificate and its key, `tls_port` speaks TLS too."""

    def __init__(self, folder, tls=None):
        path = f"{os.environ['PATH']}{os.pathsep}/usr/sbin"
        self._program = shutil.which("mosquitto", path=path) or lacking("mosquitto")
        with socket.socket() as plain, socket.socket() as secure:
            plain.bind(("127.0.0.1", 0))
            secure.bind(("127.0.0.1", 0))
            self.port, self.tls_port = plain.getsockname()[1], secure.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        passwords = folder / "mosquitto.passwords"
        subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, *LOGIN], check=True)
        # Started by root, it would otherwise become a user who cannot read the test's folder.
        lines = ["user root", f"password_file {passwords}", f"listener {self.port} 127.0.0.1"]
        if tls:
            lines += [f"listener {self.tls_port} 127.0.0.1", f"certfile {tls}", f"keyfile {tls}"]
        self._settings = folder / "mosquitto.conf"
        self._settings.write_text("\n".join(lines) + "\n")
        self.heard = {}
        """By topic, the last message of Vedette's."""

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        command = [self._program, "-c", self._settings]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(self._listens)
        self.heard.clear()
        subscribed = threading.Event()
        self._client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        self._client.username_pw_set(*LOGIN)
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.on_message = self._hear
        self._client.connect("127.0.0.1", self.port)
        self._client.subscribe([("vedette/#", 0), ("homeassistant/#", 0)])
        self._client.loop_start()
        eventually(subscribed.is_set)

    def stop(self):
        self._process.kill()
        self._process.wait()
        self._client.loop_stop()

    def _hear(self, _, __, message):
        self.heard[message.topic] = message.payload.decode(errors="replace")

    def _listens(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def say(self, topic, payload, retain=False, wait=True):
        sent = self._client.publish(topic, payload, qos=int(wait), retain=retain)
        if wait:
            sent.wait_for_publish(90)

    def detect(self, *cameras, prefix="frigate"):
        """Says that Frigate detects. Retaining the streams' status stands in for repeating it."""
        self.say(f"{prefix}/available", "online", retain=True)
        for camera in cameras:
            self.say(f"{prefix}/{camera}/detect/state", "ON", retain=True)
            self.say(f"{prefix}/{camera}/status/detect", "online", retain=True)
