"""The templates of the reports and the page."""

from functools import cache

import jinja2


@cache
def templates_of(package: str) -> jinja2.Environment:
    """Returns the templates in a package's `templates` folder. They escape all that they are given."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
