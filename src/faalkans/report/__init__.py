"""The report: one HTML file for a release. It is mailed around, so it reads no private table."""

from datetime import datetime

from faalkans.core import CROSSINGS, Workspace
from faalkans.export import contents
from faalkans.messages.catalogue import LANGUAGES
from faalkans.report.page import Publication, render
from faalkans.warehouse.stored import StoredRelease, read_release, release_numbers

__all__ = ["LANGUAGES", "Publication", "render", "report_of"]


def report_of(workspace: Workspace, release: StoredRelease, language: str = "en") -> str:
    """Write the report of a stored release, with its changes since the release before it."""
    earlier = [number for number in release_numbers(workspace) if number < release.number]
    manifest, content = release.manifest, contents.gather(workspace, release)
    publication = Publication(
        datetime.fromisoformat(manifest.published_at),
        manifest.product_version,
        manifest.input_digest,
        manifest.code_digest,
        manifest.rollback_of,
        content.credits.get(CROSSINGS),
        content.examples,
    )
    return render(release, read_release(workspace, earlier[-1]) if earlier else None, publication, language)
