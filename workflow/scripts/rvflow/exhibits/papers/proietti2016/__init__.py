"""The exhibits of Proietti, *Exponential Smoothing, Long Memory and Volatility Prediction*."""

from rvflow.exhibits.papers.proietti2016.accuracy import table2, table3
from rvflow.exhibits.papers.proietti2016.components import figure1, filter_weights
from rvflow.exhibits.papers.proietti2016.estimates import table1
from rvflow.exhibits.papers.proietti2016.variants import variants_mcs, variants_msfe

EXHIBITS = [table1, figure1, filter_weights, table2, table3, variants_msfe, variants_mcs]
