"""The dynamics of an annealing from noise."""

from dcasolver.neurons import Dynamics

_HOT, _COLD = 0.06, 0.02  # z at the first sweep and at the last


def cooling(sweeps: int, w2: float) -> Dynamics:
    beta = 1 - (_COLD / _HOT) ** (1 / sweeps)
    return Dynamics(k=0.7, epsilon=1 / 250, i0=0.05, alpha=0.05, beta=beta, z0=_HOT, w1=1.0, w2=w2, levels=256.0)
