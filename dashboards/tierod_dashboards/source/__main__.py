"""`make dashboards`: writes the built files into the repository."""

from pathlib import Path

from tierod_dashboards.provisioning import write_files
from tierod_dashboards.source import build

if __name__ == "__main__":
    write_files(Path(__file__).parents[3], build())
