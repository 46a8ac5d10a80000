"""Backups, restores and upgrades, through the commands. Each is judged by all that the database then holds."""

import stat
from types import SimpleNamespace
from urllib.parse import quote

import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import transaction

from catalog.errors import PreyfieldError
from catalog.models import Dataset
from preyfield.backups.saving import backup_save
from preyfield.embedded import postgres
from preyfield.embedded.postgres import Postgres
from preyfield.examples.loading import example_load
from tests.commands import preyfield
from tests.examples import MINKE
from tests.preyfield.faults import connect
from tests.routes import world

pytestmark = pytest.mark.slow

# A restored trigger's condition has the same casts in other places.
STRUCTURE = r"""
    SELECT concat_ws(' ', sequencename, last_value) FROM pg_sequences WHERE schemaname = 'public'
    UNION ALL SELECT indexname FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT regexp_replace(pg_get_triggerdef(oid, true), '::text(\[\])?', '', 'g')
        FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT conname FROM pg_constraint WHERE connamespace = 'public'::regnamespace"""


def everything_in(home, database=postgres.DATABASE):
    with Postgres(home).in_use(), connect(home, database) as session:
        tables = session.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
        rows = {table: sorted(session.execute(f'SELECT md5(each::text) FROM "{table}" AS each')) for (table,) in tables}
        return rows | dict.fromkeys(session.execute(STRUCTURE), True)


def succeeded(finished):
    assert finished.returncode == 0, finished.stderr
    return finished


def refusal(finished):
    assert finished.returncode == 1
    assert "Traceback" not in finished.stderr
    return finished.stderr


@pytest.fixture(scope="module")
def backup(django_db_setup, django_db_blocker, tmp_path_factory):
    """Of one record of every sort."""
    file = tmp_path_factory.mktemp("backups") / "-a backup, é.dump"
    with django_db_blocker.unblock(), pytest.MonkeyPatch.context() as patch:
        patch.setattr("celery.Task.delay", lambda *_: None)
        try:
            with transaction.atomic():
                example_load(MINKE)
                world.records(Dataset.objects.get(name=MINKE.dataset))
            succeeded(preyfield("backup", file))
            return SimpleNamespace(file=file, content=everything_in(settings.HOME))
        finally:
            call_command("flush", interactive=False, verbosity=0)


@pytest.fixture(scope="module")
def restored(backup, new_home):
    home = new_home()
    with Postgres(home).in_use():
        assert "runs: 1" in succeeded(preyfield("restore", backup.file, home=home.path)).stdout
    return home


@pytest.fixture
def running(restored):
    with Postgres(restored).in_use():
        yield restored


def test_a_restore_gives_back_every_row_sequence_and_trigger(backup, running):
    assert everything_in(running) == backup.content
    assert all(backup.content[table] for table in ("diets_sample", "fitting_runtable", "accounts_apitoken"))
    assert stat.S_IMODE(backup.file.stat().st_mode) == 0o600
    assert running.examples_marker.exists()


def test_a_restore_that_is_refused_or_breaks_off_changes_nothing(backup, running, tmp_path):
    (cut_short := tmp_path / "cut").write_bytes(backup.file.read_bytes()[:-300])
    (text := tmp_path / "text").write_text("station,time\n")
    assert "isn't empty" in refusal(preyfield("restore", backup.file, home=running.path))
    assert "not a backup" in refusal(preyfield("restore", text, "--replace", home=running.path))
    assert "nothing was changed" in refusal(preyfield("restore", cut_short, "--replace", home=running.path))
    with connect(running):
        assert "in use" in refusal(preyfield("restore", backup.file, "--replace", home=running.path))
    assert everything_in(running) == backup.content


def test_replace_keeps_a_backup_of_what_it_replaces_and_one_from_a_newer_version_is_refused(backup, running):
    with connect(running) as session:
        session.execute("CREATE TABLE later (id serial)")
        session.execute("INSERT INTO django_migrations (app, name, applied) VALUES ('diets', '9999_later', now())")
    kept = succeeded(preyfield("restore", backup.file, "--replace", home=running.path)).stderr.split(" in ", 1)[1]
    assert everything_in(running) == backup.content
    assert "newer Preyfield" in refusal(preyfield("restore", kept.strip(), "--replace", home=running.path))


def test_a_role_that_only_owns_its_database_can_restore_and_back_up(backup, running, start, tmp_path):
    with connect(running) as session:
        session.execute("CREATE ROLE tenant LOGIN")
        session.execute("CREATE DATABASE rented OWNER tenant")
    with connect(running, "rented") as session:
        session.execute("CREATE EXTENSION postgis")
    url = f"postgres://tenant@{quote(str(postgres.socket_folder(running)), safe='')}:5432/rented"
    for arguments in (["restore", backup.file], ["backup", tmp_path / "again"]):
        command = start(*arguments, home=tmp_path, DATABASE_URL=url)
        assert command.wait(300) == 0, command.log.read_text()
    assert everything_in(running, "rented") == backup.content


def test_upgrade_moves_everything_to_a_new_cluster_and_keeps_the_old(backup, restored):
    database = Postgres(restored)
    old_folder = database.data.stat().st_ino
    succeeded(preyfield("upgrade", "--anyway", home=restored.path))
    assert [folder.stat().st_ino for folder in database.data.parent.glob("data-*")] == [old_folder]
    assert everything_in(restored) == backup.content
    assert not (restored.path / "upgrade").exists()


def test_a_database_of_a_major_version_that_is_gone_is_left_alone_and_told_the_way_forward(new_home):
    database = Postgres(new_home())
    database.data.mkdir()
    (database.data / "PG_VERSION").write_text("9\n")
    with pytest.raises(PreyfieldError, match=r"(?s)made by PostgreSQL 9.*preyfield upgrade.*preyfield restore"):
        database.start()
    assert [file.name for file in database.data.iterdir()] == ["PG_VERSION"]


def test_a_migration_is_preceded_by_a_backup_and_refused_without_one(running, tmp_path):
    with connect(running) as session:
        session.execute("DROP TABLE django_session; DELETE FROM django_migrations WHERE app = 'sessions'")
    (folder := running.folder("backups")).rename(tmp_path / "earlier")
    folder.touch()
    assert "backup" in refusal(preyfield("token", "colleague", home=running.path))
    assert "django_session" not in everything_in(running)

    folder.unlink()
    succeeded(preyfield("token", "colleague", home=running.path))
    (file,) = folder.glob("*before-migration*")
    assert b"diets_sample" in file.read_bytes()
    assert b"django_session" not in file.read_bytes()
    assert "django_session" in everything_in(running)


@pytest.mark.parametrize(("name", "cause"), [("", "not a plain file"), ("nowhere/backup", "No such file")])
def test_a_backup_that_cant_be_written_says_why(db, tmp_path, name, cause):
    with pytest.raises(PreyfieldError, match=cause):
        backup_save(tmp_path / name)
    assert list(tmp_path.iterdir()) == []
