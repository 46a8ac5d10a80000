"""Settings. What differs between installations comes from the environment: see docs/operating.md."""

import os

import django_stubs_ext
import psutil
from csp.constants import NONE, SELF, UNSAFE_INLINE

from preyfield import environment
from preyfield.embedded import broker, postgres
from preyfield.home import Home

django_stubs_ext.monkeypatch()

HOME = Home.from_environment()
SECRET_KEY = os.environ.get("PREYFIELD_SECRET_KEY") or HOME.secret("django-key")
DEBUG = os.environ.get("PREYFIELD_DEBUG") == "1"
ALLOWED_HOSTS = ["127.0.0.1", "localhost", *os.environ.get("PREYFIELD_HOSTS", "").replace(",", " ").split()]

if PUBLIC_URL := environment.public_url():
    ALLOWED_HOSTS.append(str(PUBLIC_URL.hostname))
    CSRF_TRUSTED_ORIGINS = [f"{PUBLIC_URL.scheme}://{PUBLIC_URL.netloc.lower()}"]
if PUBLIC_URL and PUBLIC_URL.scheme == "https":
    # Preyfield doesn't speak TLS, so there is a proxy in front, whose word is taken for these.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    AXES_CLIENT_IP_CALLABLE = "preyfield.proxy.client_address"
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST = PUBLIC_URL.netloc
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# Before 3.9, GDAL follows a coordinate system that names a file or a URL. It is handed none from outside: no form or
# serializer has a geometry field, and the readers drop or vet those in files. tests/preyfield holds that to be so.
SILENCED_SYSTEM_CHECKS = ["gis.W001"]

INSTALLED_APPS = [
    "preyfield",
    "data_api",
    "reports",
    "entry",
    "browse",
    "fitting",
    "exchange",
    "diets",
    "surveys",
    "api",
    "catalog",
    "accounts",
    "catalog.admin_config.RoleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.gis",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "leaflet",
    "pghistory",
    "pgtrigger",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "api.error_handling.error_middleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "accounts.held_forms.LoginKeepingFormsMiddleware",
    "pghistory.middleware.HistoryMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "preyfield.threads.SharedThreadsMiddleware",
    "preyfield.forms_once.FormsOnceMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "preyfield.urls"
WSGI_APPLICATION = "preyfield.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

EMBEDDED_DATABASE = not os.environ.get("DATABASE_URL")
DATABASES = {
    "default": environment.database()
    or {
        "ENGINE": environment.POSTGIS,
        "HOST": str(postgres.socket_folder(HOME)),
        "PORT": 5432,
        "NAME": postgres.DATABASE,
        "USER": postgres.ROLE,
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# Homebrew keeps its libraries where Django doesn't look.
GDAL_LIBRARY_PATH = os.environ.get("GDAL_LIBRARY_PATH")
GEOS_LIBRARY_PATH = os.environ.get("GEOS_LIBRARY_PATH")

EMBEDDED_BROKER = not os.environ.get("BROKER_URL")
CELERY_BROKER_URL = environment.broker_url() or f"redis+socket://{broker.broker_socket(HOME)}"
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
QUEUE_PRIORITIES = 10
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_connect_timeout": 5,
    "socket_timeout": 20,
    "priority_steps": list(range(QUEUE_PRIORITIES)),
}
CELERY_TASK_DEFAULT_QUEUE = "general"
CELERY_TASK_ROUTES = {"fitting.tasks.*": {"queue": "fits"}}
CELERY_TASK_IGNORE_RESULT = True
# Tasks are long and safe to repeat: take one at a time, and put it back if its process dies.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
FIT_MINUTES = environment.positive_number("PREYFIELD_FIT_MINUTES", 12 * 60)
FIT_MEMORY_MB = environment.positive_number("PREYFIELD_FIT_MEMORY_MB", psutil.virtual_memory().total / 2**20 / 2)

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
CSRF_FAILURE_VIEW = "accounts.held_forms.csrf_failure"
LOGIN_URL = "accounts:login"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "accounts:login"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # hours
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "accounts/locked_out.html"

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "style-src": [SELF, UNSAFE_INLINE],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "accounts.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["api.inputs.JsonParser"],
    "DEFAULT_THROTTLE_CLASSES": ["api.throttling.UserThrottle"],
    "DEFAULT_SCHEMA_CLASS": "api.schema.Schema",
    "EXCEPTION_HANDLER": "api.error_handling.exception_handler",
    "NON_FIELD_ERRORS_KEY": "request",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Preyfield API",
    "VERSION": "1",
    "COMPONENT_SPLIT_REQUEST": True,
    "AUTHENTICATION_WHITELIST": ["accounts.authentication.TokenAuthentication"],
    # Choices stay where they are used, so that two fields called `status` need no names of their own.
    "POSTPROCESSING_HOOKS": [],
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "SORT_OPERATIONS": False,
    "SORT_OPERATION_PARAMETERS": False,
}
API_REQUESTS_PER_MINUTE = int(os.environ.get("PREYFIELD_API_RATE") or 1200)

LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"
USE_TZ = True

STATIC_URL = "static/"
# Served straight from the installed packages, so there is no build step.
WHITENOISE_USE_FINDERS = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "preyfield.logs.WithoutSecrets"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": environment.log_level()},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        # These tell of every message, and most only ask a worker to look at a run.
        "celery.app.trace": {"level": "WARNING"},
        "celery.worker.strategy": {"level": "WARNING"},
    },
}
