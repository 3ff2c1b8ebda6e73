"""The package as it is built and installed, away from the checkout."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[1]
FIG_1 = "diagram forest-pest --set alpha=1.5 --vary W=1:3 --vary S=0:0.5 --no-cycles --out fig1"
# From the model's explicit equilibria, solved in high precision without PyCont.
FOLD_TRANSCRITICAL = {"W": 1.43845442079813, "S": 0.0639318096424486}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy of the sources, without what an earlier build may have left."""
    copy = tmp_path_factory.mktemp("project")
    for name in ("README.md", "setup.cfg", "pyproject.toml", ".gitignore"):
        shutil.copy(CHECKOUT / name, copy)
    for name in ("pydstool_forest", "model_specs"):
        shutil.copytree(CHECKOUT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    return copy


@pytest.fixture(scope="module")
def built(project, tmp_path_factory):
    """The wheel is built from the sdist, so it lacks whatever that does."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, project)
    return {"wheel": next(folder.glob("*.whl")), "sdist": next(folder.glob("*.tar.gz"))}


@pytest.fixture(scope="module")
def git_url(project):
    git = ["git", "-C", project, "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "--message", "Sources")
    return f"git+{project.as_uri()}"


def assert_draws_fig_1(command, folder, **environment):
    run(command, *FIG_1.split(), cwd=folder, env=os.environ | environment)
    diagram = json.loads((folder / "fig1" / "diagram.json").read_text(encoding="utf-8"))
    (point,) = (point for point in diagram["points"] if point["kind"] == "fold-transcritical")
    assert {name: point["pars"][name] for name in "WS"} == pytest.approx(FOLD_TRANSCRITICAL, rel=1e-7)
    assert {"fold", "transcritical"} <= {curve["kind"] for curve in diagram["curves"]}
    assert (folder / "fig1" / "diagram.png").read_bytes().startswith(b"\x89PNG")


def test_every_source_file_is_shipped(project, built):
    sources = files_in(project / "pydstool_forest")
    sources |= {f"model_specs/{name}" for name in files_in(project / "model_specs")}
    with zipfile.ZipFile(built["wheel"]) as wheel:
        shipped = {name.removeprefix("pydstool_forest/") for name in wheel.namelist()}
    assert not sources - shipped, "add their pattern to package_data in setup.cfg"


def test_the_wheel_draws_fig_1(built, tmp_path):
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, built["wheel"])
    where = "import pydstool_forest; print(pydstool_forest.__file__)"
    found = run(sys.executable, "-c", where, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert Path(found).is_relative_to(site)
    assert_draws_fig_1(site / "bin" / "pydstool-forest", tmp_path, PYTHONPATH=str(site))


def python_or_skip(version):
    command = shutil.which(f"python{version}")
    if command:
        # If this is one of pyenv's stubs, it needs to be told the version.
        done = subprocess.run(
            [command, "-c", "import sys; print(sys.executable)"],
            env=os.environ | {"PYENV_VERSION": version},
            capture_output=True,
            text=True,
        )
        if done.returncode == 0:
            return done.stdout.strip()
    return pytest.skip(f"python{version} is not installed")


def assert_works(programs, folder, monkeypatch, *requirements):
    monkeypatch.setenv("PYDSTOOL_FOREST_CACHE", str(folder / "cache"))
    run(programs / "python", "-m", "pip", "install", "--no-compile", *requirements)
    assert_draws_fig_1(programs / "pydstool-forest", folder)
    # Unlike a diagram, this needs SWIG and Python's headers.
    trajectory = run(programs / "pydstool-forest", "simulate", "alpine", "--time", "5", "--json", cwd=folder)
    assert json.loads(trajectory)["time"][-1] == 5


@pytest.mark.installs
@pytest.mark.parametrize("form", ["wheel", "sdist", "git"])
@pytest.mark.parametrize("version", ["3.11", "3.13", "3.14"])
def test_a_new_environment_works(version, form, built, git_url, tmp_path, monkeypatch):
    run(python_or_skip(version), "-m", "venv", tmp_path / "venv")
    assert_works(tmp_path / "venv" / "bin", tmp_path, monkeypatch, git_url if form == "git" else built[form])


@pytest.mark.installs
@pytest.mark.skipif(not shutil.which("micromamba"), reason="needs micromamba")
def test_python_3_14_from_conda_forge_works(built, tmp_path, monkeypatch):
    packages = ("python=3.14", "pip", "numpy", "scipy", "matplotlib-base", "shapely")
    run("micromamba", "create", "--yes", "--prefix", tmp_path / "env", "--channel", "conda-forge", *packages)
    assert_works(tmp_path / "env" / "bin", tmp_path, monkeypatch, built["wheel"])


@pytest.mark.installs
def test_the_oldest_declared_versions_work(built, tmp_path, monkeypatch):
    settings = configparser.ConfigParser()
    settings.read(CHECKOUT / "setup.cfg")
    extras = (settings["options.extras_require"][name] for name in ("pandas", "sbml", "proofs"))
    oldest = " ".join([settings["options"]["install_requires"], *extras]).replace(">=", "==").split()
    programs = tmp_path / "venv" / "bin"
    run(python_or_skip("3.11"), "-m", "venv", programs.parent)
    assert_works(programs, tmp_path, monkeypatch, built["wheel"], *oldest)
    for command in (
        "export tree-insect --to sbml --out model.xml",
        "diagram model.xml --vary r=0.05:1 --domain x=0:inf --domain y=0:inf --prove --out line",
        "portrait tree-insect --basins --out portrait",
        "tipping harvest-saturating --vary E --out tipping",
    ):
        run(programs / "pydstool-forest", *command.split(), cwd=tmp_path)


def test_windows_is_pointed_to_wsl():
    code = "import sys; sys.platform = 'win32'; import pydstool_forest"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stderr.splitlines()[-1].startswith("ImportError: pydstool-forest does not run on Windows")
    assert "WSL" in done.stderr
