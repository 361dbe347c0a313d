"""The SimPy twin, which carries a policy out."""
