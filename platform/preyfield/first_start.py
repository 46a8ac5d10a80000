"""What a new installation is given: an admin, and results to look at."""

from collections.abc import Callable

from django.conf import settings

from accounts.models import User
from catalog.models import Dataset
from fitting.models import Run
from preyfield.examples import EXAMPLES
from preyfield.examples.loading import example_start
from reports.page import run_page_draw
from reports.watching import run_watch

ADMIN = "admin"


def admin_login() -> str:
    """Make an admin if there is none, and say how to log in. The generated password is shown until it is changed."""
    password = settings.HOME.secret("admin-password", entropy_bytes=12)
    if not User.objects.filter(is_superuser=True).exists() and not User.objects.filter(username=ADMIN).exists():
        User.objects.create_superuser(ADMIN, password=password)
    admin = User.objects.filter(username=ADMIN).first()
    if admin and admin.check_password(password):
        return f"  user: {ADMIN}\n  password: {password}"
    return "  Log in with your own password. `preyfield changepassword USER` sets a new one."


def examples_assess_once(tell: Callable[[str], None]) -> None:
    """An interrupted first start carries on where it stopped; examples deleted later stay deleted."""
    done = settings.HOME.examples_marker
    if done.exists():
        return
    tell("First start: loading and assessing the examples. This takes a few minutes.")
    for example in EXAMPLES:
        # A dataset of that name which isn't the example is the user's own, and is left alone.
        taken = Dataset.objects.filter(name=example.dataset).exclude(description=example.description).exists()
        if not taken and not Run.objects.filter(datasets__name=example.dataset).exists():
            example_start(example)
    for run in Run.objects.filter(datasets__description__in=[example.description for example in EXAMPLES]).reverse():
        run_watch(run, tell)
        if run.error:
            tell(f"{run} failed: {run.error}")
        elif run.has_results:
            run_page_draw(run)
    done.touch()
