"""First passage by simulation, for paths whose logs are Gaussian or Student's t but not Markov."""
