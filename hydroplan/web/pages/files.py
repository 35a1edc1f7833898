"""Files, from a result's own folder only."""

from pathlib import Path

from flask import Response, abort, send_file

from hydroplan.web.folders import files_in
from hydroplan.web.guard import REPORT_POLICY


def sent(folder: Path, name: str, prefix: str) -> Response:
    """Returns one file. The report opens, and all else is saved under a name that starts with `prefix`."""
    if (file := files_in(folder).get(name)) is None:
        abort(404, "There is no such file among these results.")
    response = send_file(file, as_attachment=name != "report.html", download_name=f"{prefix}-{file.name}")
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    return response
