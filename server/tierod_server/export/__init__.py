"""Results as CSV and xlsx, and raw samples as CSV."""

from tierod_server.export.files import Export
from tierod_server.export.results import Format, export_results
from tierod_server.export.samples import export_samples

__all__ = ["Export", "Format", "export_results", "export_samples"]
