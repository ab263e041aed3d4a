"""What `windbook ui` serves: MLflow's own app, through its entry point for such plugins."""

from typing import Any

# A new browser would get MLflow's chat panel over the columns of results, and its menus for language models.
# These are the settings that a user would leave by closing the one and switching the other.
FIRST_VISIT = b"""<script>
localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] ??= "true";
localStorage["mlflow.workflowType_v1"] ??= '"machine_learning"';
</script>"""


def create_app() -> Any:
    from flask import request
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app

    @pages.after_request
    def with_settings(response: Any) -> Any:
        if response.mimetype == "text/html" and request.path == "/":
            response.direct_passthrough = False
            response.set_data(response.get_data().replace(b"<head>", b"<head>" + FIRST_VISIT, 1))
        return response

    return app
