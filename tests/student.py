"""A visitor without a browser: it speaks Bokeh's protocol over a websocket, as a tab does."""

import asyncio
import itertools
import json
import re
from urllib.parse import parse_qsl, urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_PATIENT = {"connect_timeout": 300, "request_timeout": 300}


def _plain(value):
    if isinstance(value, dict) and value.get("type") == "map":
        return {name: _plain(item) for name, item in value.get("entries", ())}
    return [*map(_plain, value)] if isinstance(value, list) else value


def _as_map(value):
    return {"type": "map", "entries": [*value.items()]} if isinstance(value, dict) else value


class Student:
    def __init__(self):
        self.models, self.links, self._numbers = {}, [], itertools.count()
        self._news = asyncio.Event()
        self.tiles, self._components = {}, {}
        self.answers = True  # whether it still tells the server that it is there

    async def open(self, url):
        await self.fetch(url)
        return await self.connect(url)

    async def fetch(self, url):
        self.html = (await AsyncHTTPClient(max_clients=100).fetch(url, **_PATIENT)).body.decode()

    async def connect(self, url):
        token, place = re.search(r'"token":"(.*?)"', self.html)[1], urlsplit(url)
        request = HTTPRequest(f"ws://{place.netloc}{place.path}/ws", **_PATIENT)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        await self._receive()  # the greeting
        self._send("PULL-DOC-REQ", {})
        while (message := await self._receive())[0] != "PULL-DOC-REPLY":
            pass
        self._learn(message[1])
        self._listening = asyncio.create_task(self._listen())
        if "BoardView" in self._components:
            self.tell("BoardView", {"wants": "all"})
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=ready)
        return self

    def close(self):
        self._listening.cancel()
        self._socket.close()

    def model(self, **attributes):
        return next(m for m in self.models.values() if attributes.items() <= m.items())

    def slots(self, kind):
        """Of the first tile or other text of this kind."""
        texts = (*self.tiles.values(), *self.models.values())
        return next((text for text in texts if text.get("kind") == kind), {}).get("slots", {})

    def tell(self, component, data):
        """Send what a component's script would, such as a button's action."""
        values = {"model": {"id": self._components[component]}, "data": _as_map(data)}
        event = {"type": "event", "name": "data_event", "values": _as_map(values)}
        self._patch(kind="MessageSent", msg_type="bokeh_event", msg_data=event)

    @property
    def link(self):
        return dict(parse_qsl(next(m["query"] for m in self.models.values() if "query" in m)))

    @property
    def busy(self):
        return not self.tiles or self.model(kind="status").get("busy", False)

    async def until(self, holds):
        while not holds():
            self._news.clear()
            await self._news.wait()
            if self._listening.done():
                raise ConnectionError("The server closed the connection.")

    def slide(self, label, place):
        slider = next(m for m in self.models.values() if m.get("label") == label and "marks" in m)
        self._patch(kind="ModelChanged", model={"id": slider["id"]}, attr="value", new=place)

    def _patch(self, **event):
        self._send("PATCH-DOC", {"events": [event]})

    def _send(self, kind, content):
        for part in ({"msgid": f"m{next(self._numbers)}", "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _receive(self):
        parts = [await self._socket.read_message()]
        if parts[0] is None:
            raise ConnectionError
        parts += [await self._socket.read_message() for _ in range(2)]
        header, _, content = map(json.loads, parts)
        for _ in range(2 * header.get("num_buffers", 0)):
            await self._socket.read_message()
        assert header["msgtype"] != "ERROR", content
        return header["msgtype"], content

    def _learn(self, node):
        if isinstance(node, dict):
            if node.get("type") == "object" and "id" in node:
                values = {k: _plain(v) for k, v in node.get("attributes", {}).items()}
                self.models[node["id"]] = {**values, "id": node["id"]}
                if "class_name" in values:
                    self._components[values["class_name"]] = node["id"]
            node = node.values()
        for child in () if isinstance(node, str | int | float | None) else node:
            self._learn(child)

    def _hear(self, message):
        if "tiles" in message:
            before, self.tiles = self.tiles, {}
            for news in message["tiles"]:
                old = {} if "kind" in news else before[news["name"]]
                slots = old.get("slots", {}) | news.get("slots", {})
                self.tiles[news["name"]] = old | news | {"slots": slots}
        elif "roll_call" in message and self.answers:
            self.tell("Browser", "here")

    async def _listen(self):
        try:
            while True:
                for event in (await self._receive())[1].get("events", ()):
                    if event["kind"] == "ModelChanged":
                        self._learn(event["new"])
                        model = self.models.get(event["model"]["id"], {})
                        model[event["attr"]] = _plain(event["new"])
                        if event["attr"] == "query":
                            self.links.append(dict(parse_qsl(event["new"])))
                    elif event["kind"] == "MessageSent":
                        self._hear(_plain(event["msg_data"]["values"]).get("data", {}))
                self._news.set()
        except ConnectionError:
            pass  # `until` says so
        finally:
            self._news.set()
