"""The time that the report takes, for a plant that has been run: python benchmarks/report.py PLANT."""

import sys
import tempfile
import time
from pathlib import Path

from bathtub.reporting import write_report
from bathtub.warehouse.plant import Plant


def main(plant: Plant) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, started = Path(name), time.process_time()
        write_report(plant.output / "parquet", folder, plant.settings())
        seconds = time.process_time() - started
        pages, first = len(list(folder.glob("*.html"))), (folder / "index.html").stat().st_size
    print(
        f"{seconds:.1f} CPU-seconds for {pages} pages and the workbook; the first page has {first / 1000:.0f} kB"
    )


if __name__ == "__main__":
    main(Plant(Path(sys.argv[1])))
