"""Make the generated files of the checkout anew: data/, and the example report with its picture."""

import shutil
import tempfile
from pathlib import Path

import hydroplan
from hydroplan.api.starter import write_sample_data
from tests.browser import chromium
from tests.plants import ROOT, SCENARIOS

if __name__ == "__main__":
    write_sample_data(ROOT / "data")
    report = ROOT / "reports" / "example.html"
    with tempfile.TemporaryDirectory() as folder:
        hydroplan.save(hydroplan.plan(SCENARIOS / "base.toml"), folder)
        shutil.copy(Path(folder, "report.html"), report)
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1000, "height": 800}, device_scale_factor=1.5)
        page.goto(report.as_uri())
        page.locator("figure", has_text="An ordinary week").screenshot(path=report.with_suffix(".png"))
