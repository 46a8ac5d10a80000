"""Who may read and manage which reports. A report needs the role in every dataset of every one of its runs."""

import zipfile
from io import BytesIO

from django.contrib.auth.models import AnonymousUser
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.text import slugify

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.models import Role, Taxon, TaxonAlias
from fitting.models import Run
from fitting.selectors import runs_for
from reports.models import Report, ReportDraft, ReportSeries

_LONGEST_APHIA_ID = 9
_LONGEST_SLUG = 200


def reports_for(user: User | AnonymousUser, role: Role = Role.READER) -> QuerySet[Report]:
    """Anyone may read a public report, though not its runs."""
    allowed = _all_runs_allowed("reports", user, role)
    return Report.objects.filter(allowed | Q(public=True) if role == Role.READER else allowed).select_related("series")


def drafts_for(user: User | AnonymousUser) -> QuerySet[ReportDraft]:
    return ReportDraft.objects.filter(_all_runs_allowed("report_drafts", user, Role.ADMIN))


def of_predator(reports: QuerySet[Report], predator: str) -> QuerySet[Report]:
    """By a series' name or slug, or else by its taxon's scientific name, synonym, common name or AphiaID."""
    named = reports.filter(series__slug=series_slug(predator))
    return named if named.exists() else reports.filter(series__taxon__in=_taxa_called(predator.strip()))


def report_latest(user: User | AnonymousUser, predator: str, year: int | None = None) -> Report | None:
    """The newest version of the newest year that the user may read. A species with several series is refused."""
    reports = of_predator(reports_for(user), predator)
    slugs = sorted(set(reports.values_list("series__slug", flat=True)))
    if len(slugs) > 1:
        raise PreyfieldError(f'"{predator}" has several series of reports. Ask for one of: {", ".join(slugs)}.')
    return (reports if year is None else reports.filter(year=year)).first()


def newest_of_each_year(reports: QuerySet[Report]) -> QuerySet[Report]:
    """Of one series, the latest year first."""
    return reports.order_by("-year", "-version").distinct("year")


def is_open_to_readers_of(report: Report, draft: ReportDraft) -> bool:
    """Whether everyone who will be able to read the draft's report may read this one."""
    if report.public or draft.public:
        return report.public
    needed, given = (set(each.runs.values_list("datasets", flat=True)) for each in (report, draft))
    return needed <= given


def closed_reports_before(report: Report) -> QuerySet[Report]:
    """Those that it may quote, and that the public may not read."""
    before = Report.objects.filter(series=report.series, year__lte=report.year, published_at__lt=report.published_at)
    return before.filter(public=False).select_related("series")


def public_reports_after(report: Report) -> QuerySet[Report]:
    """Those that may quote it."""
    after = Report.objects.filter(series=report.series, year__gte=report.year, published_at__gt=report.published_at)
    return after.filter(public=True).select_related("series")


def report_file(report: Report, name: str) -> bytes | None:
    if name not in [file["name"] for file in report.files]:
        return None
    if name == report.pdf_name:
        return bytes(report.pdf)
    with zipfile.ZipFile(BytesIO(report.attachments)) as archive:
        return archive.read(name)


def with_superseded(reports: QuerySet[Report]) -> QuerySet[Report]:
    """Adds `superseded`: whether a correction exists, even one that the reader may not see."""
    later = Report.objects.filter(series=OuterRef("series"), year=OuterRef("year"), version__gt=OuterRef("version"))
    return reports.annotate(superseded=Exists(later))


def series_slug(name: str) -> str:
    return slugify(name, allow_unicode=True)[:_LONGEST_SLUG]


def series_named(name: str) -> ReportSeries | None:
    return ReportSeries.objects.filter(slug=series_slug(name)).first()


def _all_runs_allowed(relation: str, user: User | AnonymousUser, role: Role) -> Q:
    allowed = runs_for(user, role)
    forbidden = Run.objects.filter(**{relation: OuterRef("pk")}).exclude(pk__in=allowed)
    return Q(run__in=allowed) & ~Q(Exists(forbidden))


def _taxa_called(name: str) -> QuerySet[Taxon]:
    if "\0" in name or not name:
        return Taxon.objects.none()
    if name.isascii() and name.isdigit() and len(name) <= _LONGEST_APHIA_ID:
        return Taxon.objects.filter(aphia_id=int(name))
    synonym = Q(aliases__scheme=TaxonAlias.Scheme.NAME, aliases__value=name.lower())
    spelt = Q(name__iexact=name) | Q(name__iexact=name.replace("-", " ")) | Q(common_name__iexact=name)
    return Taxon.objects.filter(spelt | synonym)
