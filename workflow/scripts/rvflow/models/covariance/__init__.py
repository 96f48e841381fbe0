"""Models of a basket's covariance matrix."""

MATRIX_MODELS = {
    "ewma": "rvflow.models.covariance.ewma:Ewma",
    "riskmetrics": "rvflow.models.covariance.ewma:RiskMetrics",
    "vech_har": "rvflow.models.covariance.har:VechHar",
    "har_drd": "rvflow.models.covariance.har:HarDrd",
    "heavy": "rvflow.models.covariance.heavy:ScalarHeavy",
    "dcc": "rvflow.models.covariance.dcc:Dcc",
}
"""The models that a basket's study can name."""
