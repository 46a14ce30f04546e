"""An OPTIMADE provider on loopback that does as a test tells it: stalls, throttles and changes."""

import json
import re
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from support.structure_files import seeded_crystal

OLD = "2020-01-01T00:00:00Z"


def attributes(seed, modified=OLD):
    point_set = seeded_crystal(seed, 2)
    return {
        "last_modified": modified,
        "lattice_vectors": point_set.cell.tolist(),
        "cartesian_site_positions": point_set.points.tolist(),
        "species_at_sites": ["Si", "Si"],
        "species": [{"name": "Si", "chemical_symbols": ["Si"], "concentration": [1.0]}],
        "dimension_types": [1, 1, 1],
        "nsites": 2,
    }


class Request(NamedTuple):
    query: dict
    headers: dict

    @property
    def is_whole(self):
        return "lattice_vectors" in self.query.get("response_fields", "")

    @property
    def offset(self):
        if "page_number" in self.query:
            return (int(self.query["page_number"]) - 1) * self.limit
        return int(self.query.get("page_offset") or self.query.get("page_cursor", "c0")[1:])

    @property
    def limit(self):
        return int(self.query.get("page_limit", 20))


class Answer(NamedTuple):
    status: int
    body: object = None
    headers: tuple = ()


class StandIn:
    """Pages as `paging` says. `before(request)` may change the entries, wait, or answer."""

    def __init__(self, count, page=5):
        self.entries = {f"s{n:02}": attributes(n) for n in range(count)}
        self.page, self.meta, self.before = page, {}, lambda request: None
        self.requests, self.sent, self.paging = [], [], "page_offset"
        self.released = threading.Event()
        stand_in = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                status, body, headers = stand_in.answer(self.path, dict(self.headers))
                data = body if isinstance(body, bytes) else json.dumps(body).encode()
                with suppress(OSError):
                    self.send_response(status)
                    for name, value in (*headers, ("Content-Length", len(data))):
                        self.send_header(name, value)
                    self.end_headers()
                    self.wfile.write(data)

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/optimade"
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def close(self):
        self.released.set()
        self._server.shutdown()
        self._server.server_close()

    def stall(self):
        self.released.wait()
        return Answer(500)

    def at_page(self, offset, *actions, whole=True):
        """Each action meets one request for that page."""
        waiting = list(actions)

        def before(request):
            if waiting and (request.offset, request.is_whole) == (offset, whole):
                action = waiting.pop(0)
                return action() if callable(action) else action

        self.before = before

    def answer(self, path, headers):
        parts = urlsplit(path)
        if parts.path != "/optimade/v1/structures":
            return Answer(404)
        self.requests.append(request := Request(dict(parse_qsl(parts.query)), headers))
        own = self.before(request)
        return own if isinstance(own, Answer) else Answer(200, self.page_for(request))

    def _matching(self, filter):
        ids, after = re.findall(r'id="(.*?)"', filter), re.search(r'> "(.*?)"', filter)
        return [
            id
            for id, entry in self.entries.items()
            if (not ids or id in ids) and (not after or (entry["last_modified"] or "") > after[1])
        ]

    def ids_for(self, request):
        matching = self._matching(request.query.get("filter", ""))
        return matching[request.offset :][: min(self.page, request.limit)]

    def page_for(self, request):
        query, start = request.query, request.offset
        matching = self._matching(query.get("filter", ""))
        stop = start + min(self.page, request.limit)
        fields, more = query["response_fields"].split(","), stop < len(matching)
        self.sent += matching[start:stop] if request.is_whole else []
        places = {"page_number": stop // request.limit + 1, "page_cursor": f"c{stop}"}
        following = query | {self.paging: places.get(self.paging, stop)}
        link = f"{self.url}/v1/structures?{urlencode(following)}"
        return {
            "data": [
                {
                    "id": id,
                    "type": "structures",
                    "attributes": {f: self.entries[id].get(f) for f in fields},
                }
                for id in matching[start:stop]
            ],
            "meta": {"data_returned": len(matching), "more_data_available": more} | self.meta,
            "links": {"next": {"href": link} if more else None},
        }
