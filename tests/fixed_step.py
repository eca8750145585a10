"""The paper's equations on a fixed time step, written as plainly as they can be."""

import numba
import numpy as np


@numba.njit
def _products(weights, bias, tau_r, tau_s, latched, dt, steps, batches, generator):
    count = len(bias)
    redraw, decay = 1 - np.exp(-dt / tau_r), np.exp(-dt / tau_s)
    eta, inputs, m = generator.uniform(-1, 1, count), bias.copy(), np.ones(count)
    sums = np.zeros((batches, count, count))
    for batch in range(batches):
        for _ in range(steps):
            for i in range(count):
                redrawn = generator.random() < redraw[i]
                if redrawn:
                    eta[i] = 2 * generator.random() - 1
                if redrawn or not latched[i]:
                    m[i] = 1.0 if np.tanh(inputs[i]) + eta[i] >= 0 else -1.0
            for i in range(count):
                goal = bias[i]
                for j in range(count):
                    goal += weights[i, j] * m[j]
                    sums[batch, i, j] += m[i] * m[j]
                inputs[i] = goal + (inputs[i] - goal) * decay[i]
    return sums / steps


def correlators(design, dt, batches=40):
    """The matrix ⟨m_i m_j⟩ and its standard errors, from batches after a first, discarded one."""
    names, pbits = list(design.pbits), list(design.pbits.values())
    weights = np.zeros((len(names), len(names)))
    for synapse in design.synapses:
        weights[names.index(synapse.target), names.index(synapse.source)] += synapse.weight
    products = _products(
        weights,
        np.array([pbit.bias for pbit in pbits]),
        np.array([pbit.tau_r for pbit in pbits]),
        np.array([pbit.tau_s or design.tau_s for pbit in pbits]),
        np.array([pbit.update == "latched" for pbit in pbits]),
        dt,
        round(design.run.duration / dt / batches),
        batches,
        np.random.default_rng(design.run.seed),
    )[1:]
    return products.mean(axis=0), products.std(axis=0, ddof=1) / np.sqrt(len(products))
