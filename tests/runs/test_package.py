import ast
import csv
import io
import re
import shutil
import subprocess
import sys
import tomllib
import urllib.request
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.runs.api_client import Api
from tests.runs.tucson import DISTANCE, WRONG, as_files, part
from tests.support.needs import program
from tests.support.server import ROOT, Server

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
DECLARED = [Requirement(each) for each in PROJECT["project"]["dependencies"]]
PACKAGES = PROJECT["tool"]["importlinter"]["root_packages"]


@pytest.mark.parametrize("python", ["3.11", "3.15"])
@pytest.mark.parametrize(
    "machine", ["linux x86_64", "darwin arm64", "darwin x86_64", "win32 AMD64", "win32 ARM64"]
)
def test_every_declared_dependency_is_pinned_once_within_its_range(machine, python):
    system, processor = machine.split()
    here = {"sys_platform": system, "platform_machine": processor, "python_version": python}

    def applying(requirements):
        return [each for each in requirements if not each.marker or each.marker.evaluate(here)]

    lines = re.findall(r"^\w.*", (ROOT / "requirements.txt").read_text(), re.M)
    pins = applying(map(Requirement, lines))
    for each in applying(DECLARED):
        (pin,) = [pin for pin in pins if pin.name == canonicalize_name(each.name)]
        assert each.specifier.contains(str(pin.specifier).removeprefix("=="), True), each


def test_every_imported_library_is_declared():
    imported = set()
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    declared = {canonicalize_name(each.name) for each in DECLARED}
    provided = {
        module
        for module, distributions in packages_distributions().items()
        if declared & set(map(canonicalize_name, distributions))
    }
    assert imported - provided - sys.stdlib_module_names - set(PACKAGES) == set()


def from_a_wheel(folder):
    pip = [sys.executable, "-m", "pip"]
    subprocess.run([*pip, "wheel", "--quiet", "--no-deps", "-w", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def from_a_git_url(folder):
    program("git")
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    """Of an empty environment. The second install into it finds the dependencies in place."""
    folder = tmp_path_factory.mktemp("environment")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder / "bin"


def install(scripts, source):
    """Returns the names of the files installed."""
    pinned = ["--constraint", ROOT / "requirements.txt"]
    for arguments in (
        ["uninstall", "--yes", "takerate"],
        ["install", "--no-compile", *pinned, source],
    ):
        subprocess.run([scripts / "pip", "--quiet", *arguments], check=True)
    (record,) = scripts.parent.glob("lib/*/site-packages/takerate-*.dist-info/RECORD")
    return {row[0] for row in csv.reader(record.read_text().splitlines()) if "-info/" not in row[0]}


def lend_compiled_kernels(scripts):
    """This spares a minute of compiling. Numba takes only those whose source is the same."""
    (packages,) = scripts.parent.glob("lib/*/site-packages")
    for kept in (ROOT / "solver").rglob("*.nb[ic]"):
        copy = packages / kept.relative_to(ROOT)
        if copy.parent.parent.is_dir():
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(kept, copy)


@pytest.mark.installs
def test_a_wheel_and_a_git_url_install_the_same_takerate_which_does_a_whole_job(
    scripts, tmp_path, started, new_page
):
    """The git URL installs the last commit, so this fails while a new file is not committed."""
    assert install(scripts, from_a_git_url(tmp_path)) == install(scripts, from_a_wheel(tmp_path))
    for package in PACKAGES:
        assert any(scripts.parent.glob(f"lib/*/site-packages/{package}/py.typed")), package
    lend_compiled_kernels(scripts)
    server = started(
        Server(tmp_path, "--demo", "--workers", "1", command=[scripts / "takerate"], cwd=tmp_path)
    )

    page = new_page(server.url)
    page.goto(server.first_account_url)
    page.fill("[name=username]", "first")
    for field in ("password1", "password2"):
        page.fill(f"[name={field}]", server.password)
    page.press("[name=password2]", "Enter")
    page.get_by_role("link", name="(demo)").first.click()
    page.wait_for_load_state()
    with urllib.request.urlopen(f"{server.url}/static/plotly/plotly.min.js") as response:
        assert response.status == 200

    api = Api(server.url, server.add_account().token)
    demo = [api.result(run["id"]) for run in api.get("runs/")["results"]]
    assert len(demo) == 2
    assert not any(each["error"] for result in demo for each in result["slices"])

    version = api.upload("Tucson", as_files(WRONG, [part("ENGINE", "ENG1")]))["version"]
    (checked,) = api.result(api.start("check", version=version))["slices"]
    assert checked["distance"] == pytest.approx(DISTANCE, abs=1e-6)
    ranges = api.start("ranges", version=version)
    assert api.result(ranges)["slices"][0]["repaired"]
    download = api.request(f"runs/{ranges}/download/?format=csv").decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(download))
    assert (row["part"], float(row["max"])) == ("ENGINE", pytest.approx(0.5))
    assert "Traceback" not in server.log

    migrate = [scripts / "python", "-m", "django", "migrate", "--settings", "takerate.settings"]
    subprocess.run(migrate, cwd=tmp_path, env=server.env, check=True)
