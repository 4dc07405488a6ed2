"""Which policy copes best with a stadium crowd, and by how much? Writes stadium.png."""

import matplotlib.pyplot as plt

import dcasim
from dcasim import plots

sweep = dcasim.sweep("stadium", {"policy": ["csa", "first-fit", "fixed"], "traffic.load": [1.0, 1.3]}, replications=3)
columns = ["policy", "traffic.load", "blocking", "difference", "difference_low", "difference_high", "moves_per_call"]
print(sweep.means[columns].round(4).to_string(index=False))

figure, ax = plt.subplots(layout="constrained")
plots.blocking_against(sweep, "traffic.load", ax=ax)
figure.savefig("stadium.png")
