"""The reconstructed phase space: embedding, recurrence, dimensions and Lyapunov exponents."""
