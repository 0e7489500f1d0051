"""A code's record is the input of every job that runs that method or problem.

So Snakemake runs those jobs again when the record is renewed, and they take from the cache what
this code has already priced. It is renewed when the fingerprint changes, and also when the *round*
goes up. A new round is due in two cases, which Snakemake's own records cannot show:

- Results from elsewhere have replaced ours: another folder shares the output, or results/ has been
  copied in. The record has a copy among the results, and the two then differ.
- Pricing is forced. Chunks that this run does not need would otherwise keep the earlier prices.
"""

from sparsebasket.files import content_of

# This command writes a record, as "round fingerprint folder", and its copy.
WRITE_RECORD = (
    'mkdir -p "$(dirname {params.record_copy:q})"; '
    'echo {params.round} {params.fingerprint:q} "$PWD" | tee {params.record_copy:q} > {output:q}'
)


def round_of(record: str, copy: str, is_forced: bool) -> int:
    """Return the round that a code's record should have after this run."""
    ours = content_of(record)
    number, _, _ = ours.partition(b" ")
    if not number.isdigit():
        return 0
    if is_forced or ours != content_of(copy):
        return int(number) + 1
    return int(number)
