""" "Empty" or "BLOWN" in the place of a prey is no taxon: it gives the stomach's state."""

from exchange import sql
from exchange.cells.taxa import STATE_OF_WORD
from exchange.findings import Finding, shown
from exchange.loading.row_rules import POOL_COLUMNS
from exchange.loading.staging import Stage
from exchange.targets import TARGETS

# By the number of a row of prey, the state that it gives.
Said = dict[int, str]


def take_from_prey(stage: Stage) -> Said:
    """Such rows stay, without a taxon, for the checks that every row must pass."""
    if not stage.row_counts["prey"]:
        return {}
    found = sql.fetch(
        """SELECT _row, _file, _line, taxon, state, coalesce(weight_g, 0) > 0 FROM staged_prey
        JOIN unnest(%(words)s::text[], %(states)s::text[]) AS words (word, state)
            ON word = btrim(lower(taxon), ' .!*()')
        WHERE NOT _bad AND coalesce(aphia_id, tsn, nodc) IS NULL""",
        words=list(STATE_OF_WORD),
        states=list(STATE_OF_WORD.values()),
    )
    cause = '"{}" says that the stomach held nothing, but the line gives a weight.'
    contradicted = {
        row: Finding("error", "empty-with-weight", cause.format(shown(word)), stage.files[file], line, "taxon", word)
        for row, file, line, word, state, is_weighed in found
        if is_weighed and state == "empty"
    }
    stage.reject("prey", contradicted)
    said = {row: state for row, _, _, _, state, _ in found if row not in contradicted}
    if said:
        sql.execute(
            """UPDATE staged_prey SET taxon = NULL, weight_g = coalesce(weight_g, 0),
            count = CASE WHEN weight_g > 0 THEN count ELSE 0 END WHERE _row = ANY (%(rows)s::int8[])""",
            rows=list(said),
        )
    return said


def set_states(stage: Stage, dataset_id: int, said: Said) -> None:
    """A stomach with prey or with held prey is not called empty, and a state in the samples' own column stands."""
    if not said:
        return
    words = """SELECT DISTINCT ON (sample) sample, said, _file, _line FROM staged_prey p
        JOIN unnest(%(rows)s::int8[], %(states)s::text[]) AS words (_row, said) USING (_row)
        WHERE NOT _bad AND (said = 'regurgitated' OR sample NOT IN (
            SELECT sample FROM staged_prey WHERE sample IS NOT NULL AND _row <> ALL (%(rows)s::int8[])))
        ORDER BY sample, said <> 'regurgitated', _row"""
    sql.execute(f"CREATE TEMPORARY TABLE staged_words AS {words}", rows=list(said), states=list(said.values()))
    _stage_stored_samples(stage, dataset_id)
    single = f"coalesce({', '.join(POOL_COLUMNS)}) IS NULL"
    differing = sql.fetch(
        f"""SELECT w._file, w._line, said, state, sample FROM staged_words w JOIN staged_samples USING (sample)
        WHERE state <> said AND {single}"""
    )
    cause = 'This line says {0}, but sample "{2}" is marked {1}, which was kept.'
    stage.warn("state-against-prey", "taxon", differing, cause.format)
    # Staged under a file of their own, since the file that they came in may not speak of states at all.
    for (file,) in sql.fetch("SELECT DISTINCT s._file FROM staged_samples s JOIN staged_words USING (sample)"):
        stage.files.append(stage.files[file])
        stage.columns["samples"][len(stage.files) - 1] = stage.columns["samples"].get(file, set()) | {"state"}
        sql.execute(
            f"""UPDATE staged_samples s SET state = said, _file = {len(stage.files) - 1} FROM staged_words w
            WHERE w.sample = s.sample AND s._file = {file} AND state IS NULL AND NOT _bad AND {single}"""
        )
    # Not stored, and not held either. They still name their sample, whose stored prey are replaced.
    sql.execute(
        "UPDATE staged_prey SET _bad = true WHERE _row = ANY (%(rows)s::int8[]) AND weight_g = 0", rows=list(said)
    )
    sql.execute("DROP TABLE staged_words")


def _stage_stored_samples(stage: Stage, dataset_id: int) -> None:
    """Those that the words are about, where they did not come with their prey."""
    stage.create("samples")
    sql.execute(
        f"""INSERT INTO staged_samples (_row, _file, _line, sample, _taxon_id)
        SELECT -row_number() OVER (), _file, _line, sample, predator_id FROM staged_words
        JOIN {TARGETS["samples"].db_table} t ON dataset_id = {dataset_id} AND name = sample
        WHERE sample NOT IN (SELECT sample FROM staged_samples WHERE sample IS NOT NULL)
            AND coalesce({", ".join(POOL_COLUMNS)}) IS NULL"""
    )
