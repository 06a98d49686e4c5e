"""Just enough of an HTTP client to do a job through the API of a real server."""

import json
import urllib.request
from urllib.error import HTTPError

from tests.support.server import PATIENCE, wait_until

_BOUNDARY = "takerate-test-boundary"


class Api:
    def __init__(self, url, token):
        self._url, self._token = url, token

    def request(self, path, body=None, content_type="application/json"):
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": content_type}
        request = urllib.request.Request(f"{self._url}/api/v1/{path}", body, headers)
        try:
            with urllib.request.urlopen(request, timeout=PATIENCE) as response:
                return response.read()
        except HTTPError as error:
            raise AssertionError(f"{error.code} from {path}: {error.read()[:500]}") from None

    def get(self, path):
        return json.loads(self.request(path))

    def upload(self, name, files):
        fields = [('name="name"', name)]
        fields += [(f'name="files"; filename="{file}"', text) for file, text in files.items()]
        body = "".join(
            f"--{_BOUNDARY}\r\nContent-Disposition: form-data; {header}\r\n\r\n{value}\r\n"
            for header, value in fields
        )
        body += f"--{_BOUNDARY}--\r\n"
        form = f"multipart/form-data; boundary={_BOUNDARY}"
        return json.loads(self.request("uploads/", body.encode(), form))

    def start(self, kind, **fields):
        return json.loads(self.request("runs/", json.dumps({"kind": kind, **fields}).encode()))[
            "id"
        ]

    def result(self, run):
        wait_until(lambda: not self.get(f"runs/{run}/")["active"], f"run {run}")
        return self.get(f"runs/{run}/result/")
