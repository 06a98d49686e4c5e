import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from takerate.accounts.models import ApiToken
from tests.support.work import work_off

# Eight cars, less the two that R1 forbids. The nearest forecast with
# ENG1 <= WHL1 meets in the middle, at 45% each, which is 0.15 * sqrt(2) away.
FILES = {
    "options.csv": "option,family\nENG1,Engine\nENG2,Engine\nWHL1,Wheels\nWHL2,Wheels\nTOW,\n",
    "families.csv": "family,type\nEngine,E\nWheels,E\n",
    "rules.csv": "id,rule\nR1,ENG1 => WHL1\n",
    "forecast.csv": "option,rate\nENG1,60%\nWHL1,30%\nTOW,50%\n",
    "parts.csv": "part,condition,quantity,supplier\nHITCH,TOW,1,Acme\nCOOLER,ENG1 & TOW,2,Borg\n",
    "groups.csv": "group,part,usage\nPress,HITCH,1\nPress,COOLER,1\n",
}
DISTANCE = 0.15 * 2**0.5


class Api:
    """Calls the API with a token, and checks the status of every answer."""

    def __init__(self, user):
        self.user = user
        self.client = Client(headers={"Authorization": f"Bearer {ApiToken.issue(user, 'tests')}"})

    def send(self, method, path, status, body=None):
        call = getattr(self.client, method)
        response = call(f"/api/v1/{path}", body, content_type="application/json")
        assert response.status_code == status, response.content
        return response.json() if response.get("Content-Type") == "application/json" else response

    def get(self, path, status=200, /, **query):
        return self.send("get", path, status, query)

    def post(self, path, status=201, /, **body):
        return self.send("post", path, status, body)

    def patch(self, path, status=200, /, **body):
        return self.send("patch", path, status, body)

    def delete(self, path, status=204):
        return self.send("delete", path, status, "")

    def rows(self, path, **query):
        return self.get(path, **query)["results"]

    def upload(self, files, status=201, **fields):
        sent = [
            SimpleUploadedFile(name, each.encode() if isinstance(each, str) else each)
            for name, each in files.items()
        ]
        response = self.client.post("/api/v1/uploads/", {"files": sent, **fields})
        assert response.status_code == status, response.content
        return response.json()

    def finish(self, kind, **body):
        """Start a run, carry it out, and return its path."""
        run = self.post("runs/", kind=kind, **body)
        work_off()
        return f"runs/{run['id']}/"


@pytest.fixture
def api(db):
    return Api(User.objects.create_user("ana"))


@pytest.fixture
def uploaded(api):
    return api.upload(FILES, name="Hatch")
