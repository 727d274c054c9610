import inspect
from functools import cache
from pathlib import Path

import pytest

from tankplan.settings import PREFIX, Settings

pytest_plugins = [
    f"tests.support.{name}"
    for name in ("databases", "servers", "plan_fixtures", "road_fixtures", "trip_fixtures")
]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks as `demo` each test that starts `serve --demo`, by itself or through a fixture.

    The browser's tests go first. They are slow, and at the end they would leave cores idle.
    """
    items.sort(key=lambda item: item.path.parent.name != "web")
    starts_demo = cache(lambda function: "demo=True" in inspect.getsource(function))
    for item in items:
        fixtures = (found[-1].func for found in item._fixtureinfo.name2fixturedefs.values())
        if any(map(starts_demo, (item.function, *fixtures))):
            item.add_marker("demo")


@pytest.fixture(scope="session", autouse=True)
def _no_data_of_the_users(tmp_path_factory):
    """Keeps the settings, maps and catalogue of whoever runs the tests out of them."""
    folder = tmp_path_factory.mktemp("user")
    with pytest.MonkeyPatch.context() as patch:
        for name in Settings.model_fields:
            patch.delenv(PREFIX + name.upper(), raising=False)
        patch.setenv("TANKPLAN_MAPS_FOLDER", str(folder / "maps"))
        patch.setenv("XDG_DATA_HOME", str(folder / "data"))
        patch.setenv("XDG_CACHE_HOME", str(folder / "cache"))
        yield


@pytest.fixture(scope="session")
def shared():
    """Real station and route files. Their licences keep them out of the repository."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the real station and route files are not beside this checkout")
    return folder
