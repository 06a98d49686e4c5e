import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from takerate.uploads.importing import import_files

MODEL = {
    "options.csv": "option,family\nENG1,ENG\nENG2,ENG\nWHL1,WHL\nWHL2,WHL\nROOF,\n",
    "families.csv": "family,type\nENG,E\nWHL,E\n",
    "rules.csv": "id,rule\nR1,ENG1 => WHL1\n",
}
FORECAST = {"forecast.csv": "option,rate\nENG1,0.6\nWHL1,0.3\n"}
PARTS = {
    "parts.csv": "part,condition,quantity\nRAIL,ROOF,2\nBOLT,,20\n",
    "groups.csv": "group,part\nSteel,RAIL\nSteel,BOLT\n",
}


def pairs(files):
    return [(name, text.encode()) for name, text in files.items()]


def attached(files):
    return [SimpleUploadedFile(name, content) for name, content in pairs(files)]


@pytest.fixture
def analyst(client, django_user_model):
    user = django_user_model.objects.create_user("analyst")
    client.force_login(user)
    return user


@pytest.fixture
def car_line(analyst):
    return import_files(analyst, pairs(MODEL | FORECAST | PARTS), name="Tucson").car_line
