"""Integrators, Newton and its kin, minimisers, continuation and fits. Nothing here knows orbits."""
