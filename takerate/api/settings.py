"""Settings of the REST API and its OpenAPI description."""

API_APPS = ["rest_framework", "drf_spectacular", "drf_spectacular_sidecar"]

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "takerate.api.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["takerate.api.protocol.JsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["takerate.api.protocol.JsonRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "takerate.api.protocol.IgnoreAccept",
    "DEFAULT_PAGINATION_CLASS": "takerate.api.protocol.Pages",
    "DEFAULT_SCHEMA_CLASS": "takerate.api.schema.AutoSchema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "takerate.api.errors.handle",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Takerate API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Send files to `uploads/`, start a run with `POST runs/`, poll it until `active` is false, "
        "then read its `result/` or `download/` it. Rates are fractions from 0 to 1."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "COMPONENT_SPLIT_REQUEST": True,
    # Each of these shares a key's name with another set of choices, or has two keys.
    "ENUM_NAME_OVERRIDES": {
        "CapacityStatusEnum": ["short", "at_risk", "safe", "unknown"],
        "EstimateMethodEnum": ["maximum_entropy", "sampled", "history"],
        "KindEnum": "solver.kinds.Kind",
        "StatusEnum": "solver.models.Status",
        "OrderKindEnum": ["sold", "booked"],
    },
    "SORT_OPERATIONS": False,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_PERMISSIONS": REST_FRAMEWORK["DEFAULT_PERMISSION_CLASSES"],
}
