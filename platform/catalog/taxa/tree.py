"""The taxonomy in memory, and the rules by which names and codes come to mean one taxon. Nothing here is stored."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from catalog.errors import PreyfieldError
from catalog.taxa.names import (
    LONGEST_NAME,
    Key,
    TaxonRef,
    implied_parent,
    is_stand_in,
    name_key,
    stand_in_name,
)
from catalog.taxa.table import TRAITS, TaxonRow, bundled_by_key

_LARGEST_APHIA_ID = 2**31 - 1


@dataclass(eq=False)
class TaxonNode:
    name: str
    aphia_id: int | None = None
    rank: str = ""
    parent: "TaxonNode | None" = None
    confirmed: bool = False
    common_name: str = ""
    length_weight_a: float | None = None
    length_weight_b: float | None = None
    energy_density_kj_g: float | None = None
    pk: int | None = None
    merged_into: "TaxonNode | None" = None
    keys: set[Key] = field(default_factory=set)

    @property
    def named(self) -> bool:
        return not is_stand_in(self.name)

    @property
    def is_bundled(self) -> bool:
        return name_key(self.name) in bundled_by_key()

    @property
    def survivor(self) -> "TaxonNode":
        return self.merged_into.survivor if self.merged_into else self

    def own_keys(self) -> set[Key]:
        """The keys that its name and AphiaID give. The others are its aliases."""
        return {name_key(self.name), *TaxonRef(aphia_id=self.aphia_id).code_keys()}

    def ancestors(self) -> Iterator["TaxonNode"]:
        node = self.parent
        while node:
            yield node
            node = node.parent


@dataclass(frozen=True)
class Join:
    """A stored taxon that has gone into another."""

    kept: TaxonNode
    dropped_id: int
    # The values of the kept one that the merge replaced.
    replaced: dict[str, Any]


class Taxonomy:
    """Stored taxa, joined by those of the bundled table as they are asked for."""

    def __init__(
        self,
        nodes: Iterable[TaxonNode] = (),
        *,
        is_fixed: Callable[[TaxonNode], bool] = lambda node: False,
        teaches: bool = True,
    ) -> None:
        """What `is_fixed` may be neither merged away nor renamed. Unless it `teaches`, no name is made a synonym."""
        self.is_fixed, self._teaches = is_fixed, teaches
        self.nodes = list(nodes)
        self.warnings: list[str] = []
        # The shared taxa that a change would have altered.
        self.left_alone: list[str] = []
        self.merges: list[Join] = []
        self._by_key = {key: node for node in self.nodes for key in node.keys}

    def find(self, key: Key) -> TaxonNode | None:
        if key not in self._by_key and (row := bundled_by_key().get(key)):
            return self._adopt(row)
        return self._by_key.get(key)

    def identify(self, ref: TaxonRef) -> TaxonNode:
        """The one taxon that `ref` means. It is made if new, and taxa that `ref` shows to be the same are merged."""
        ref = _checked(ref.tidy())
        node = self._by_name_and_aphia_id(ref)
        for key in ref.code_keys():
            if key[0] != "aphia_id":
                node = self._join_older_code(node, key)
        assert node, "a checked reference has a name or a code"
        if ref.name and ref.code_keys():
            self.confirm(node)
        return node

    def confirm(self, node: TaxonNode) -> None:
        """Mark a name as vouched for, and with it the genus that it implies."""
        node.confirmed = node.named
        if node.parent and node.parent.name == implied_parent(node.name):
            self.confirm(node.parent)

    def place(self, node: TaxonNode, parent: TaxonNode, *, overrule: bool = False) -> None:
        """Put `node` under `parent` where that adds detail; against its present placing only with `overrule`."""
        if node is parent or parent in node.ancestors():
            return
        if node in parent.ancestors():
            if overrule:
                raise PreyfieldError(f"{parent.name} lies within {node.name}, so it cannot be its parent.")
            return
        if overrule or node.parent is None or node.parent in parent.ancestors():
            node.parent = parent

    def merge(self, keep: TaxonNode, drop: TaxonNode) -> TaxonNode:
        """Make two taxa one. It keeps its own values, fills its blanks from `drop`, and answers to the keys of both."""
        if keep is drop:
            return keep
        if fixed := self._in_the_way(keep, drop):
            raise PreyfieldError(
                f"Other datasets use {fixed.name}, so only a superuser can make it one with "
                f"{(keep if fixed is drop else drop).name}."
            )
        before = {name: getattr(keep, name) for name in ("name", "parent", "aphia_id", "rank", "confirmed", *TRAITS)}
        if drop in keep.ancestors() or (keep.parent is None and keep not in drop.ancestors()):
            keep.parent = drop.parent
        for node in self.nodes:
            if node.parent is drop:
                node.parent = keep
        for name in ("aphia_id", "rank", "confirmed", *TRAITS):
            setattr(keep, name, getattr(keep, name) or getattr(drop, name))
        if not keep.named and drop.named:
            keep.name = drop.name
        # Otherwise one of the two is new and only gives the other its name, which is no merge of records.
        if drop.pk and (keep.pk or keep.is_bundled or (drop.named and keep.name != drop.name)):
            replaced = {name: value for name, value in before.items() if value != getattr(keep, name)}
            self.merges.append(Join(keep, drop.pk, replaced))
        else:
            keep.pk = keep.pk or drop.pk
        drop.merged_into = keep
        self.nodes.remove(drop)
        self._index(keep, drop.keys)
        return keep

    def add_synonym(self, node: TaxonNode, name: str) -> None:
        key = name_key(name)
        if (other := self.find(key)) is None:
            self._index(node, [key])
        elif other is not node and (other.is_bundled or (other.confirmed and other.aphia_id)):
            raise PreyfieldError(f"{other.name} is a known taxon. Only an admin can merge it into {node.name}.")
        else:
            self.merge(node, other)

    def _by_name_and_aphia_id(self, ref: TaxonRef) -> TaxonNode | None:
        named = self.find(name_key(ref.name)) if ref.name else None
        if not ref.aphia_id:
            return named or (self._create(ref.name) if ref.name else None)
        key = ("aphia_id", str(ref.aphia_id))
        coded = self.find(key)
        named = named and named.survivor
        if named and named is not coded and named.aphia_id and name_key(named.name) == name_key(ref.name):
            return self._settle_clash(ref, named, coded)
        if named and coded and named is not coded and named.aphia_id and coded.named:
            return self._settle_clash(ref, named, coded)
        coded = coded or self._create(stand_in_name(key), aphia_id=ref.aphia_id)
        if not ref.name:
            return coded
        if coded.named:
            return self._join_name(ref, named, coded)
        if self._in_the_way(named or TaxonNode(ref.name), coded):
            self.warnings.append(f"Other datasets have {coded.name} with no name, so it was not joined to {ref.name}.")
            return named or self._create(ref.name)
        return self.merge(named or self._create(ref.name), coded)

    def _join_name(self, ref: TaxonRef, named: TaxonNode | None, coded: TaxonNode) -> TaxonNode:
        """The AphiaID is that of a taxon of another name. The name may be a synonym, or the ID a slip."""
        if named is coded:
            return coded
        if named and (named.is_bundled or self.is_fixed(named) or (named.confirmed and not self._teaches)):
            raise PreyfieldError(
                f"{ref.name} is a taxon of its own, but is given with AphiaID {ref.aphia_id}, which is {coded.name}. "
                "Mend one, or have an admin merge the two taxa if they are one."
            )
        if not self._teaches:
            self.warnings.append(f"{ref.name} is given with the AphiaID of {coded.name}: the AphiaID was followed.")
        elif named:
            self.merge(coded, named)
        else:
            self._index(coded, [name_key(ref.name)])
        return coded

    def _in_the_way(self, keep: TaxonNode, drop: TaxonNode) -> TaxonNode | None:
        if keep is drop:
            return None
        if self.is_fixed(drop):
            return drop
        return keep if drop.named and not keep.named and self.is_fixed(keep) else None

    def _settle_clash(self, ref: TaxonRef, named: TaxonNode, coded: TaxonNode | None) -> TaxonNode:
        clash = f"{ref.name} has AphiaID {named.aphia_id}, but is given with {ref.aphia_id}"
        if coded and coded.named:
            raise PreyfieldError(f"{clash}, which is {coded.name}. Mend one, or merge the two taxa if they are one.")
        self.warnings.append(f"{clash}: the name was followed.")
        return named

    def _join_older_code(self, node: TaxonNode | None, key: Key) -> TaxonNode:
        """ITIS and NODC codes fill in, but never overrule a name or an AphiaID: files use them too loosely."""
        coded = self.find(key) or self._create(stand_in_name(key))
        node = node and node.survivor
        if node is None or node is coded:
            return coded
        if node.aphia_id and coded.aphia_id:
            return node
        if not node.named:
            return coded if self._in_the_way(coded, node) else self.merge(coded, node)
        if not coded.named:
            return node if self._in_the_way(node, coded) else self.merge(node, coded)
        if coded.confirmed and not node.confirmed and not self._in_the_way(coded, node):
            return self.merge(coded, node) if self._teaches else coded
        return node

    def _create(self, name: str, *, aphia_id: int | None = None) -> TaxonNode:
        node = TaxonNode(name, aphia_id)
        self.nodes.append(node)
        self._index(node, node.own_keys())
        if above := implied_parent(name):
            node.rank = "subspecies" if " " in above else "species"
            node.parent = self.find(name_key(above)) or self._create(above)
            node.parent.rank = node.parent.rank or "genus"
        return node

    def _adopt(self, row: TaxonRow) -> TaxonNode:
        """The stored taxon for a bundled row. One that is already there stays as its keepers have it."""
        own_keys = [*TaxonRef(aphia_id=row.aphia_id).code_keys(), name_key(row.name)]
        if node := next((self._by_key[key] for key in own_keys if key in self._by_key), None):
            return node
        parent = self.find(name_key(row.parent)) if row.parent else None
        node = TaxonNode(row.name, row.aphia_id, row.rank, parent, confirmed=True, common_name=row.common_name)
        self.nodes.append(node)
        self._index(node, own_keys)
        return node

    def _index(self, node: TaxonNode, keys: Iterable[Key]) -> None:
        for key in list(keys):
            node.keys.add(key)
            self._by_key[key] = node


def _checked(ref: TaxonRef) -> TaxonRef:
    if not (ref.name or ref.code_keys()):
        raise PreyfieldError("A taxon needs a name or a code.")
    if len(ref.name) > LONGEST_NAME:
        raise PreyfieldError(f"The taxon name {ref.name[:40]!r}... is longer than {LONGEST_NAME} characters.")
    if not 0 <= (ref.aphia_id or 0) <= _LARGEST_APHIA_ID or not all(
        0 <= (code or 0) < 10**10 for code in (ref.tsn, ref.nodc)
    ):
        raise PreyfieldError(f"{ref} is not a possible taxon code.")
    return ref
