"""What Varneskov and Perron (2011) estimate and test beyond a study."""

from rvflow.papers.varneskov_perron2011.analyses import estimates, forecasts, variants

ANALYSES = {
    estimates.memory: "series",
    estimates.har_estimates: "detailed",
    estimates.arfima_estimates: "detailed",
    estimates.levels: "detailed",
    forecasts.scores: "detailed",
    variants.variants_msfe: "detailed",
    variants.variants_mcs: "series",
}
