import os
import shutil
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection
from hypothesis import settings

from catalog.models import Dataset
from preyfield.embedded import stack
from preyfield.examples.loading import example_load
from tests.examples import MINKE

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

LONGEST_FILES = ["test_stored", "test_routes", "test_main_job", "test_account", "test_accessibility", "test_real_files"]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Each process takes the next file when it is free. A long one that came last would leave the other idle."""
    items.sort(key=lambda item: item.path.stem not in LONGEST_FILES)


@pytest.fixture(scope="session", autouse=True)
def _real_settings_in_new_processes():
    """With the tests' settings, a worker or a command would make a home of its own and not see the tests' data."""
    del os.environ["DJANGO_SETTINGS_MODULE"]


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder of other people's data and reference results, which the project may not hold."""
    folder = Path(os.environ.get("PREYFIELD_TEST_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"No real data in {folder}: set PREYFIELD_TEST_DATA.")
    return folder


@pytest.fixture(scope="session")
def django_db_setup(django_db_blocker):
    """The embedded database itself, so that a worker or a command started by a test sees the same data."""
    with django_db_blocker.unblock(), stack.database():
        with connection.cursor() as cursor:
            cursor.execute("ALTER SYSTEM SET fsync = off")
            cursor.execute("SELECT pg_reload_conf()")
        call_command("flush", interactive=False, verbosity=0)
        with django_db_blocker.block():
            yield


@pytest.fixture(scope="session")
def _queue(django_db_setup):
    with stack.queue():
        yield


@pytest.fixture
def queue(_queue, transactional_db):
    """A real Redis and a real worker."""


@pytest.fixture
def page(live_server):
    """A page of headless Chromium, with the site's address as its base."""
    from playwright.sync_api import sync_playwright

    # Playwright runs an event loop in this thread, which Django would take for async code.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        program = os.environ.get("PREYFIELD_TEST_BROWSER") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=program)
        # Under that loop Django has a second connection, which a test that restarts the database would leave dead.
        connection.close()
        yield browser.new_page(base_url=live_server.url)
        browser.close()


@pytest.fixture
def minke(db):
    """The dataset of the bundled minke whales."""
    example_load(MINKE)
    return Dataset.objects.get(name=MINKE.dataset)
