"""The exhibits of Oomen (2001)."""

from rvflow.exhibits.papers.oomen2001.descriptive import table1, table2
from rvflow.exhibits.papers.oomen2001.estimates import leverage, table3
from rvflow.exhibits.papers.oomen2001.memory import figure2
from rvflow.exhibits.papers.oomen2001.sampling import figure1, intraday_arma
from rvflow.exhibits.papers.oomen2001.simulation import figure3, simulation

EXHIBITS = [figure1, intraday_arma, table1, table2, figure2, table3, leverage, figure3, simulation]
