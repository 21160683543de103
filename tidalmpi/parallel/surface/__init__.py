"""The free surface's linear system, solved by preconditioned conjugate gradients."""
