from argparse import ArgumentParser
from typing import Any

from catalog.commands import PreyfieldCommand
from catalog.models import Taxon, TaxonMerge
from catalog.taxa import taxa_merge, taxon_suggester
from catalog.taxa.lookup import taxa_look_up
from catalog.taxa.merges import merge_undo
from catalog.taxa.selectors import known_taxon, taxa_doubtful
from catalog.taxa.store import taxonomy_read
from catalog.taxa.usage import uses_of


class Command(PreyfieldCommand):
    help = "List unknown taxa, look them up in WoRMS, merge two or undo that. `import` loads a taxon table."

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        actions.add_parser("unknown", help="list the taxa in use that are unknown or in no wider group")
        actions.add_parser("lookup", help="send their names and codes to WoRMS, and store its answers")
        merge = actions.add_parser("merge", help="give all of one taxon's records to another")
        merge.add_argument("drop", metavar="NAME", help="the synonym or misspelling")
        merge.add_argument("--into", dest="keep", metavar="NAME", required=True, help="the taxon to keep")
        merge.add_argument("--dry-run", action="store_true", help="only list the records that would move")
        actions.add_parser("merges", help="list the merges, with their numbers")
        actions.add_parser("undo", help="undo a merge").add_argument("number", type=int, metavar="NUMBER")

    def handle(self, *, action: str, keep: str = "", drop: str = "", number: int = 0, **given: Any) -> None:
        if action == "merge":
            self._merge(keep, drop, dry_run=given["dry_run"])
        elif action == "merges":
            for merge in TaxonMerge.objects.defer("moved"):
                undone = " (undone)" if merge.undone_at else ""
                self.stdout.write(f"{merge.pk}  {merge.merged_at:%Y-%m-%d}  {merge}{undone}")
        elif action == "undo":
            self.tell(f"{merge_undo(merge_id=number).dropped['name']} is a taxon of its own again.")
        elif action == "lookup":
            self._look_up(list(taxa_doubtful()))
        else:
            self._list(list(taxa_doubtful()))

    def _merge(self, keep: str, drop: str, *, dry_run: bool) -> None:
        dropped = known_taxon(taxonomy_read(), drop)
        for use in uses_of([dropped.pk] if dropped.pk else []):
            self.stdout.write(str(use))
        if not dry_run:
            taxa_merge(keep=keep, drop=[drop])
            self.tell(f"{drop} is now {keep}, in stored records and in later files. `taxa undo` can take that back.")

    def _look_up(self, taxa: list[Taxon]) -> None:
        found = 0
        for outcome in taxa_look_up(taxa):
            self.stdout.write(str(outcome))
            found += outcome.found
        self.tell(f"Found {found} of {len(taxa)}.")

    def _list(self, taxa: list[Taxon]) -> None:
        suggester = taxon_suggester()
        for taxon in taxa:
            if taxon.confirmed:
                self.stdout.write(f"{taxon.name}: in no wider group")
            else:
                nearest = suggester.nearest(taxon.name)
                self.stdout.write(f"{taxon.name}: unknown" + (f", nearest to {nearest}" if nearest else ""))
