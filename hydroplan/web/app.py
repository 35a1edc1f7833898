"""The Flask application."""

from collections.abc import Callable
from typing import Any

from flask import Flask, Response, render_template, request
from werkzeug.exceptions import HTTPException

from hydroplan.errors import InputError
from hydroplan.problems import spelt
from hydroplan.reporting.parts.templating import templates_of
from hydroplan.reporting.parts.words import long_date
from hydroplan.web.desk import Desk
from hydroplan.web.guard import Guard, with_policies
from hydroplan.web.pages import day, runs, studies
from hydroplan.web.uploads import MOST_BYTES
from hydroplan.web.wording import PAGE, sentence


def create_app(desk: Desk, guard: Guard) -> Flask:
    app = Flask("hydroplan.web")
    app.config.update(MAX_CONTENT_LENGTH=MOST_BYTES, MAX_FORM_MEMORY_SIZE=MOST_BYTES)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.extensions["desk"] = desk
    app.before_request(guard.check)
    app.after_request(with_policies)
    app.add_template_filter(lambda day: f"{day:%A} {long_date(day)}", "in_full")
    app.add_template_filter(sentence)
    for module in (runs, day, studies):
        app.register_blueprint(module.pages)
    app.add_url_rule("/strips.css", "strips", _strip_styles)
    app.register_error_handler(InputError, _bad_files)
    app.register_error_handler(HTTPException, _refusal)
    app.wsgi_app = _in_the_pages_words(app.wsgi_app)  # type: ignore[method-assign]
    return app


def _in_the_pages_words(application: Callable[..., Any]) -> Callable[..., Any]:
    def answer(*arguments: Any) -> Any:
        with spelt(PAGE):
            return application(*arguments)

    return answer


def _strip_styles() -> Response:
    return Response(templates_of("hydroplan.reporting.parts").get_template("strips.css").render(), mimetype="text/css")


def _bad_files(error: InputError) -> tuple[str, int]:
    problems = [*error.problems, "Nothing is lost. Mend this, and load the page again."]
    return render_template("trouble.html", title="A file needs attention", problems=problems), 409


def _refusal(error: HTTPException) -> Response | tuple[str, int]:
    if error.code == 403 or request.endpoint == "static":  # without the key there is no style sheet either
        return Response(error.description, error.code, mimetype="text/plain")
    return render_template("trouble.html", title=error.name, problems=[error.description]), error.code or 500
