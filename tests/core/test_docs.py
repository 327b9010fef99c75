"""The manual is held to the code."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

from evfc.cli import app
from evfc.settings.reference import page
from tests.support.homes import Clock, evfc, make_home, query
from tests.support.servers import serve
from tests.support.world import World, nyiso_server, sessions_csv

PROJECT = Path(__file__).parents[2]
PAGES = {path.name: path for path in (PROJECT / "README.md", *PROJECT.glob("docs/*.md"))}
WORLD = World.generate("2025-04-01", "2025-06-02", cars=15)
AS_INIT = '[market]\nsettlement = "nyiso"'


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[name].read_text(), re.DOTALL)


def commands(name):
    lines = "".join(blocks(name, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("evfc ")]


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """A folder with the files that the examples name, and a home that has loaded the export."""
    folder = tmp_path_factory.mktemp("reader")
    (folder / "export.csv").write_bytes(sessions_csv(WORLD.sessions))
    for name, text in zip(("awards", "scenarios"), blocks("commands.md", "csv"), strict=True):
        (folder / f"{name}.csv").write_text(text)
    with serve(nyiso_server(WORLD, Clock("2025-08-01 12:00"))) as server:
        yield folder, WORLD.load(make_home(folder / "home", AS_INIT, base_url=server.url))


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(name for name in PAGES if commands(name)))
def test_the_commands_of_each_page_run(name, prepared, tmp_path, monkeypatch):
    folder, home = prepared
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    if name == "README.md":
        shutil.rmtree("home")
        monkeypatch.setenv("EVFC_NYISO__BASE_URL", home.settings.nyiso.base_url)
    for command in commands(name):
        evfc(tmp_path / "home", *command)


def test_the_settings_reference_is_current():
    assert PAGES["settings.md"].read_text() == page(), "Run make docs."


def leaves(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from leaves(command, f"{name} ")
        else:
            yield prefix + name, {flag for option in command.params for flag in option.opts}


def test_the_table_of_commands_names_every_command_and_flag():
    usages = re.findall(r"(?m)^\| `([^`]+)` \|", PAGES["commands.md"].read_text().split("\n## ")[0])
    documented = {re.match(r"[a-z ]*[a-z]", u)[0]: set(re.findall(r"--[a-z-]+", u)) for u in usages}
    assert documented == {
        name: {flag for flag in flags if flag.startswith("--")} - {"--json", "--fleet"}
        for name, flags in leaves(typer.main.get_command(app))
    }


def test_the_warehouse_page_names_every_table_and_view(prepared):
    stored = query(prepared[1], "SELECT table_name FROM information_schema.tables")
    documented = re.findall(r"(?m)^\| `([a-z_]+)` \|", PAGES["warehouse.md"].read_text())
    assert sorted(documented) == sorted(name for (name,) in stored)


def test_the_runbook_has_every_alert_and_operations_every_dag():
    source = "".join(path.read_text() for path in (PROJECT / "evfc").rglob("*.py"))
    kinds = re.findall(r'(?:Problem\(\s*kind=(?:shared_kind or )?|alert_kind = )"(\w+)"', source)
    headings = re.findall(r"(?m)^## ([a-z_]+)$", PAGES["runbook.md"].read_text())
    assert set(kinds) == set(headings)
    dags = re.findall(
        r"(?m)^\| `(evfc_\w+)` \| [^|]+ \|[^|]+\| [A-Z]", PAGES["operations.md"].read_text()
    )
    assert set(dags) == {path.stem for path in PROJECT.glob("dags/*.py")}


@pytest.mark.parametrize("name", sorted(PAGES))
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", PAGES[name].read_text()):
        path = PAGES[name].parent / target
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [
                heading.lower().replace(" ", "-").replace("'", "") for heading in headings
            ]
